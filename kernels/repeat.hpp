// A periodic axis of less than a tile is repeated to fill the tile, which changes no solution.
#pragma once

#include "octomg/kernels/layout/topology.hpp"

namespace octomg::kernels {

/// Of a cell or a face's upper cell in an inner tile: its like among those that have children.
OCTOMG_INLINE Int3 original_of(const Topology& topology, int tile, Int3 at) {
  unrolled<3>([&](int axis) {
    if (topology[tile].neighbour[2 * axis] == tile && topology.child(tile, 1 << axis) == no_tile)
      at = at.with(axis, at[axis] & 3);
  });
  return at;
}

/// Completes the right-hand side after a restriction.
template <class Real>
struct Repeat {
  using Value = Real;
  Topology topology;
  TileField<Real> b;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    Real* const rhs = b[tile];
    const Int3 last = original_of(topology, tile, {7, 7, 7});
    const int repeated = cell_index({7 - last.x, 7 - last.y, 7 - last.z});
    team.for_each(tile_cells, [&](int n) {
      if ((n & repeated) != 0) rhs[n] = rhs[n & ~repeated];
    });
  }
};

}  // namespace octomg::kernels
