// Finds the runs of a cycle's steps that a CPU does faster as a wavefront.
#pragma once

#include <map>

#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/solver/detail/step_list.hpp"
#include "octomg/solver/detail/wavefront.hpp"

namespace octomg::detail {

/// A level gains nothing if it stays in cache anyway, or if its parts are all surface.
struct FrontLimits {
  double least_bytes = 24e6;
  int least_tiles_in_a_part = 1024;
};

class CycleFronts {
 public:
  CycleFronts() = default;
  /// The tile lists must be the host's.
  template <class Real>
  CycleFronts(const Hierarchy<Real>& hierarchy, const std::vector<LevelTiles>& levels,
              const std::vector<kernels::Step>& steps, FrontLimits limits);

  /// Null if that step begins none.
  const Wavefront* starting_at(Index step) const {
    const auto found = by_first_step_.find(step);
    return found == by_first_step_.end() ? nullptr : found->second.get();
  }

 private:
  std::map<Index, std::shared_ptr<const Wavefront>> by_first_step_;
};

}  // namespace octomg::detail
