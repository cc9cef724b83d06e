// The points at which a function is sampled for the leaf cells, as `sample` takes them.
#pragma once

#include "octomg/core/detail/sample.hpp"
#include "octomg/grid/detail/for_cells.hpp"
#include "octomg/grid/grid_view.hpp"

namespace octomg::detail {

struct CellPoints {
  GridView grid;
};

struct PlaceInCell {
  GridView grid;
  int first_tile;
  Vec3* points;
  Index count;

  OCTOMG_INLINE void operator()(kernels::CellAt cell, Index n) const {
    cell.tile += first_tile;
    if (n < count) points[n] = grid.pulled_in(grid.centre(cell), grid.size_in(cell.tile) / 2);
  }
};

inline void place_points(Index first, const CellPoints& cells, const Array<Vec3>& points) {
  using kernels::tile_cells;
  for_cells(
      "octomg::place_points", static_cast<int>((length(points) + tile_cells - 1) / tile_cells),
      PlaceInCell{cells.grid, static_cast<int>(first / tile_cells), points.data(), length(points)});
}

}  // namespace octomg::detail
