// The default cycle: no smoothing on the way down. docs/method.md has the reasons for its values.
#pragma once

#include "octomg/solver/detail/step_list.hpp"
#include "octomg/solver/options.hpp"

namespace octomg::detail {

/// Whether these options use it. It is not symmetric, so it needs flexible CG.
bool has_sawtooth(const Options& options);

std::vector<kernels::Step> plan_sawtooth(const std::vector<LevelTiles>& levels,
                                         const Options& options, bool has_slivers);

}  // namespace octomg::detail
