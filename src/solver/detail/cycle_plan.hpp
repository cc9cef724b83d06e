// Writes out the paper's μ-cycle, which is symmetric, as a list of steps.
#pragma once

#include "octomg/solver/detail/step_list.hpp"
#include "octomg/solver/options.hpp"

namespace octomg::detail {

/// How many tile visits a coarser level may take in one cycle, over the tiles of the widest level.
struct WorkBudget {
  double with_cuts, without;
};

/// μ for each level: how many cycles it runs on the level below. It is 2 wherever that leaves every
/// coarser level within the budget, so deep trees stay linear in cost.
std::vector<int> visits_within(const std::vector<LevelTiles>& levels, WorkBudget budget);

/// Steps that set u to one cycle's approximation of A⁻¹·b, whatever u held.
std::vector<kernels::Step> plan_cycle(const std::vector<LevelTiles>& levels,
                                      const Options& options);

}  // namespace octomg::detail
