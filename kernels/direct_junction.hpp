// The non-conservative T-junction of Losasso, Gibou and Fedkiw (2004), a baseline.
#pragma once

#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// Each fine face couples its cell straight to the coarse leaf, with weight area/(1.5h). This adds
/// sign·(that operator − the conservative one)·p to `out`, so the main kernels need not know of it.
/// AverageUp must have run on p.
template <class Real, class T>
struct AddDirectJunctions {
  using Value = T;
  Matrix<Real> matrix;
  TileField<T> p, out;
  T sign;

  /// The change in the flux from a fine cell to the coarse leaf across one of its sides.
  OCTOMG_INLINE T change(CellAt fine, int side) const {
    const TileNode& node = matrix.topology[fine.tile];
    const CellAt across = matrix.topology.across(fine, side);
    const T coarse = p[across.tile][cell_index(across.at)];
    const T mean = p[node.parent][cell_index(node.in_parent(block_of(fine.at)))];
    return matrix.weight(fine, side) *
           ((p[fine.tile][cell_index(fine.at)] - coarse) * 2 / 3 - (mean - coarse) / 2);
  }

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const TileNode& node = matrix.topology[tile];
    for (int side = 0; side < 6; ++side) {
      if (!node.is_junction(side) && !matrix.topology.is_inner(node.neighbour[side])) continue;
      team.for_each(64, [&](int n) {
        const CellAt cell{tile, side_cell(side, n)};
        T& sum = out[tile][cell_index(cell.at)];
        if (node.is_junction(side)) {
          sum += sign * change(cell, side);
        } else {
          matrix.topology.for_leaves_across(
              cell, side, [&](CellAt fine, double) { sum -= sign * change(fine, side ^ 1); });
        }
      });
      team.barrier();  // a cell on an edge lies on two sides
    }
  }
};

}  // namespace octomg::kernels
