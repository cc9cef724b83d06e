// The CPU form: one thread on a tile, a SIMD row at a time. ScratchTeam documents the calls.
#pragma once

#include "octomg/kernels/forms/coarse_halo.hpp"
#include "octomg/kernels/forms/lookahead.hpp"
#include "octomg/kernels/forms/simd_row.hpp"
#include "octomg/kernels/junction.hpp"

#if OCTOMG_HAS_SIMD

namespace octomg::kernels {

/// Nothing is copied: rows read the neighbouring tiles in place.
template <class Value>
struct SimdHalo {
  using Row = SimdRow<Value>;
  const Value* own;
  const Value* beyond[6];

  OCTOMG_INLINE auto centre(Row row, int phase) const { return row.load(own, phase); }

  OCTOMG_INLINE auto outer(Row row, int axis, int phase) const {
    const int source = phase ^ (1 << axis);
    const int high = bit_of(phase, axis);
    const Value* const next = beyond[2 * axis + high];
    if (axis == 0) return Row::shifted(row.load(own, source), row.load(next, source), high != 0);
    const auto address = [&](Int3 line) {
      const int moved = line[axis] + 2 * high - 1;
      return (line[axis] == 3 * high ? next : own) + phase_offset(source) +
             block_index(line.with(axis, moved & 3));
    };
    return axis == 1 ? row.read_lines(address) : Row::read(address(row.origin()));
  }
};

template <class Value>
struct SimdTeam {
  using Row = SimdRow<Value>;
  const Lookahead& ahead;

  OCTOMG_INLINE static void barrier() {}

  template <class F>
  OCTOMG_INLINE static void for_each(int count, const F& f) {
    for (int n = 0; n < count; ++n) f(n);
  }

  template <class F>
  OCTOMG_INLINE void for_rows(const F& f) const {
    constexpr int rows = tile_blocks / Row::width;
    const auto run = [&](int n, int block) {
      ahead.fetch<rows>(n);
      f(Row{block});
    };
    if constexpr (Row::width == 8) {
      // With the lines' y a constant, the choice between own and neighbouring tile folds away.
      for (int plane = 0; plane < 4; ++plane)
        unrolled<2>([&](int n) { run(2 * plane + n, 16 * plane + 8 * n); });
    } else {
      for (int n = 0; n < rows; ++n) run(n, 4 * n);
    }
  }

  /// A uniform tile's rows are so little work that finding their neighbours would be a third of it.
  template <class Stencil, class F>
  OCTOMG_INLINE void for_rows(const Stencil& /*a*/, const F& f) const {
    if constexpr (Row::width == 8 && std::is_same_v<Stencil, UniformStencil<Value>>) {
      unrolled<8>([&](int n) {
        ahead.fetch<8>(n);
        f(Row{8 * n});
      });
    } else {
      for_rows(f);
    }
  }

  template <class F>
  OCTOMG_INLINE void sum_rows(Sums<double>& result, const F& f) const {
    Sums<typename Row::Pack> sums;
    for_rows([&](Row row) { f(row, sums); });
    Sums<double> total;
    for (int lane = 0; lane < Row::width; ++lane) {
      total.first += sums.first[lane];
      total.second += sums.second[lane];
    }
    result = total;
  }

  template <class Real, class F>
  OCTOMG_INLINE static void with_stencil(const Matrix<Real>& matrix, int tile, const F& f) {
    matrix.template with_stencil<Value>(tile, f);
  }

  OCTOMG_INLINE static CoarseHalo<Value> coarse_halo(const Topology& topology,
                                                     const TileField<Value>& field, int tile) {
    return {topology, field, tile};
  }

  template <int Colour = both_colours, class Stencil, class F>
  OCTOMG_INLINE static void with_halo(const Topology& topology, const Stencil& a,
                                      const TileField<Value>& field, int tile, const F& f) {
    const TileNode& node = topology[tile];
    alignas(64) Value ghosts[3][tile_cells];
    if (node.coarser != 0) make_ghosts<Colour>(node, a, field, tile, ghosts);
    SimdHalo<Value> halo{field[tile], {}};
    unrolled<6>([&](int side) {
      // Beyond the domain the weights are zero, so any finite values do.
      const int next = node.neighbour[side] == no_tile ? tile : node.neighbour[side];
      halo.beyond[side] = node.is_junction(side) ? ghosts[axis_of(side)] : field[next];
    });
    f(halo);
  }

  /// Ghosts go where a neighbour of the same level would hold them, which is the tile's mirror
  /// image. One such tile serves both sides of an axis, since they read different phases.
  template <int Colour, class Stencil>
  OCTOMG_FLATTEN [[gnu::noinline]] static void make_ghosts(const TileNode& node, const Stencil a,
                                                           const TileField<Value> field, int tile,
                                                           Value (*ghosts)[tile_cells]) {
    const Value* const own = field[tile];
    unrolled<6>([&](int side) {
      if (!node.is_junction(side)) return;
      const int axis = axis_of(side);
      const Value* const coarse = field[node.neighbour[side]];
      for (int block = 0; block < tile_blocks; block += Row::width) {
        const Row row{block};
        if (!row.touches(side)) continue;
        const auto jump = half_jump(row, node, coarse, side, block_mean(row, a, own));
        for_phases<Colour>([&](int phase) {
          if (bit_of(phase, axis) != is_high(side)) return;
          row.store_mirrored(ghosts[axis], phase ^ (1 << axis), axis, row.load(own, phase) + jump);
        });
      }
    });
  }
};

}  // namespace octomg::kernels

#endif
