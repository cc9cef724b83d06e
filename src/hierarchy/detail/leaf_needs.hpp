// What each leaf needs for its coefficients, as far as that is known before they are made.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {

enum class LeafNeed : std::uint8_t {
  nothing,      ///< it is solid, or another rank's
  constants,    ///< it is uniform
  side_record,  ///< it is uniform but for the domain's sides, and so may have twins
  mask,         ///< the kinds of its cells and of those around it settle all but one weight
  record
};

/// Without `uniform_tiles`, every leaf with coefficients has a record.
std::vector<LeafNeed> needs_of_leaves(const Discretization& discrete, bool uniform_tiles);

}  // namespace octomg::detail
