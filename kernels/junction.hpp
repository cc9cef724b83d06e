// T-junctions: the ghost value that a fine cell sees, and the mean that the coarse leaf sees.
#pragma once

#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// What a fine cell on a side of the tile adds to its own value to get its ghost. Lanes whose block
/// does not touch that side get values without meaning.
///
/// With m the block's mean and c the coarse leaf across, the ghost is p_i + ½(p_c − m): the four
/// fine fluxes then add up to exactly the flux that c sees. Ghosts are never stored in a field.
template <class Row, class Value>
OCTOMG_INLINE auto half_jump(Row row, const TileNode& node, const Value* coarse, int side,
                             typename Row::Pack mean) {
  const int axis = axis_of(side);
  const Value* const octant = coarse + octant_offset(phase_of(node.at) ^ (1 << axis));
  const auto across = row.gather(
      [&](Int3 block) { return octant[cell_index(block.with(axis, 3 - 3 * is_high(side)))]; });
  return (across - mean) / 2;
}

/// Writes a row of block values into the parent's cells that cover those blocks.
template <class Row, class T>
OCTOMG_INLINE void store_in_parent(Row row, const TileNode& node, T* parent,
                                   typename Row::Pack value) {
  T* const octant = parent + octant_offset(phase_of(node.at));
  row.scatter(value,
              [&](Int3 block, auto lane) { octant[cell_index(block)] = static_cast<T>(lane); });
}

template <class Row, class T>
OCTOMG_INLINE auto load_from_parent(Row row, const TileNode& node, const T* parent) {
  return row.load_above(parent + octant_offset(phase_of(node.at)));
}

/// Sets the inner cells above a tile to its block means. Runs on the tiles with a T-junction
/// before the composite operator does.
template <class Real, class T>
struct AverageUp {
  using Value = T;
  Matrix<Real> matrix;
  TileField<T> p;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const TileNode& node = matrix.topology[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.for_rows([&](auto row) {
        store_in_parent(row, node, p[node.parent], block_mean(row, a, p[tile]));
      });
    });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(p[tile]);
  }
};

}  // namespace octomg::kernels
