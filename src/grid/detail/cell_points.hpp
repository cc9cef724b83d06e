// The points at which a function is sampled for the leaf cells, as `sample` takes them.
#pragma once

#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/grid/grid_view.hpp"

namespace octomg::detail {

struct CellPoints {
  GridView grid;
};

struct PlaceInTile {
  GridView grid;
  int first_tile;
  Vec3* points;
  Index count;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int place, int /*the same*/) const {
    using namespace kernels;
    const int tile = first_tile + place;
    Vec3* const steps = reinterpret_cast<Vec3*>(team.scratch());  // along all three axes at once
    team.for_each(tile_side, [&](int n) {
      steps[n] = grid.pulled_in(grid.centre({tile, {n, n, n}}), grid.size_in(tile) / 2);
    });
    team.barrier();
    const Index first = Index{place} * tile_cells;
    team.for_each(tile_blocks, [&](int block) {
      for_phases([&](int phase) {
        const Int3 at = block_at(block) * 2 + bits_of(phase);
        if (const Index n = first + phase_offset(phase) + block; n < count)
          points[n] = {steps[at.x].x, steps[at.y].y, steps[at.z].z};
      });
    });
  }
};

inline void place_points(Index first, const CellPoints& cells, const Array<Vec3>& points) {
  using kernels::tile_cells;
  const auto tiles = static_cast<int>((length(points) + tile_cells - 1) / tile_cells);
  for_setup_tiles(
      "octomg::place_points", {nullptr, tiles},
      PlaceInTile{cells.grid, static_cast<int>(first / tile_cells), points.data(), length(points)});
}

}  // namespace octomg::detail
