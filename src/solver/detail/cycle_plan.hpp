// Writes out a multigrid cycle as a list of steps.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/kernels/cycle_steps.hpp"
#include "octomg/solver/options.hpp"

namespace octomg::detail {

/// A level's tiles that hold active cells.
struct LevelTiles {
  TileSet all, leaves, inner, irregular, tangled;
};

/// Steps that set u to one cycle's approximation of A⁻¹·b, whatever u held.
std::vector<kernels::Step> plan_cycle(const std::vector<LevelTiles>& levels,
                                      const Options& options);

}  // namespace octomg::detail
