// From a face field to bricks.
#pragma once

#include "octomg/flow/detail/bricks.hpp"

namespace octomg::detail {

/// A face field at the cell centres, to fourth order, on these leaves of one level. Its spline
/// smooths, which the particles' gradients undo.
Bricks plain_bricks(const Grid& grid, const Array<const double>& velocity,
                    const std::vector<int>& tiles);

/// The same on all leaves, sharpened so that its spline passes through the values.
Bricks sharpened_bricks(const Grid& grid, const Array<const double>& velocity);

}  // namespace octomg::detail
