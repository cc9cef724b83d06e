// T-junctions: the ghost value that a fine cell sees, and the mean that the coarse leaf sees.
#pragma once

#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

constexpr int side_blocks = 16;

/// Calls put(cell, ghost) for the four cells that the n-th block along a side has on that side.
///
/// With m the block's mean and c the coarse leaf across, the ghost is p_i + ½(p_c − m): the four
/// fine fluxes then add up to exactly the flux that c sees. Ghosts are never stored in a field.
template <class Value, class Stencil, class Put>
OCTOMG_INLINE void junction_ghosts(const TileNode& node, const Stencil& a, const Value* fine,
                                   const Value* coarse, int side, int n, const Put& put) {
  const int axis = axis_of(side);
  const Int3 block = block_of(side_cell(side, 2 * (n & 3) + 16 * (n >> 2)));
  const ScalarRow<Value> row{block_index(block)};
  const Int3 across = node.in_parent(block).with(axis, is_high(side) != 0 ? 0 : tile_side - 1);
  const Value step = (coarse[cell_index(across)] - block_mean(row, a, fine)) / 2;
  for_phases([&](int phase) {
    if (bit_of(phase, axis) == is_high(side)) put(block, phase, row.load(fine, phase) + step);
  });
}

/// Writes a row of block values into the parent's cells that cover those blocks.
template <class Row, class T>
OCTOMG_INLINE void store_in_parent(Row row, const TileNode& node, T* parent,
                                   typename Row::Pack value) {
  T* const octant = parent + cell_index(node.in_parent({}));
  row.scatter(value,
              [&](Int3 block, auto lane) { octant[cell_index(block)] = static_cast<T>(lane); });
}

template <class Row, class T>
OCTOMG_INLINE auto load_from_parent(Row row, const TileNode& node, const T* parent) {
  const T* const octant = parent + cell_index(node.in_parent({}));
  return row.gather([&](Int3 block) { return octant[cell_index(block)]; });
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
    matrix.template with_stencil<T>(tile, [&](const auto a) {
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
