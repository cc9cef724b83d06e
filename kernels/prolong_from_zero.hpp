// Going up to a level that has not been smoothed.
#pragma once

#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// The coarse values in and around a tile, by block.
template <class Real>
struct CoarseHalo {
  const Real* own;
  const Real* beyond[6];

  OCTOMG_INLINE CoarseHalo(const Topology& topology, const TileField<Real>& u, int tile) {
    const auto octant = [&](int holder, int phase) { return u[holder] + octant_offset(phase); };
    const TileNode& node = topology[tile];
    own = octant(node.parent, phase_of(node.at));
    unrolled<6>([&](int side) {
      const int next = node.neighbour[side];
      if (next == no_tile) {
        beyond[side] = own;  // the weights there are zero
      } else if (node.is_junction(side)) {
        beyond[side] = octant(next, phase_of(node.at) ^ (1 << axis_of(side)));
      } else {
        beyond[side] = octant(topology[next].parent, phase_of(topology[next].at));
      }
    });
  }

  template <class Row>
  OCTOMG_INLINE auto centre(Row row) const {
    return row.gather([&](Int3 block) { return own[cell_index(block)]; });
  }

  template <class Row>
  OCTOMG_INLINE auto across(Row row, int side) const {
    const int axis = axis_of(side);
    return row.gather([&](Int3 block) {
      const Real* const values = block[axis] == 3 * is_high(side) ? beyond[side] : own;
      return values[cell_index(block.with(axis, (block[axis] + sign_of(side)) & 3))];
    });
  }
};

/// The step of a red half-sweep that follows a constant prolongation, from a cell's weights within
/// its block and the rest of its diagonal.
///
/// It is 1/(4w) where the weights are equal, which turns the constant in a block into linear
/// interpolation, also next to a wall, a Dirichlet side or a T-junction. Elsewhere it is limited so
/// that a cell stays between its own coarse value and those around it.
template <class Real, class Inner, class Leaving>
OCTOMG_INLINE auto interpolating_step(Inner inner, Leaving leaving) {
  const auto linear = Real{4} / 3 * inner;
  return quotient(Real{1}, linear > leaving ? linear : leaving);
}

template <class Row, class Stencil>
OCTOMG_INLINE auto interpolating_step(Row row, const Stencil& a, int phase) {
  const auto inner = over_axes([&](int axis) { return a.inner(row, axis, phase); });
  const auto outer = over_axes([&](int axis) { return a.outer(row, axis, phase); });
  return interpolating_step<std::decay_t<decltype(a.scale)>>(a.scale * inner,
                                                             a.scale * outer + a.extra(row, phase));
}

/// Prolong for u = 0, fused with that half-sweep, which needs only the coarse values.
template <class Real>
struct ProlongFromZero {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> u, b;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const CoarseHalo<Real> coarse(matrix.topology, u, tile);
    const Real* const rhs = b[tile];
    Real* const out = u[tile];
    matrix.template with_stencil<Real>(tile, [&](const auto a) {
      team.for_rows([&](auto row) {
        const auto centre = coarse.centre(row);
        typename decltype(row)::Pack fall[6];
        unrolled<6>([&](int side) { fall[side] = centre - coarse.across(row, side); });
        for_phases<red>([&](int phase) {
          const auto flux =
              a.scale * over_axes([&](int axis) {
                return a.outer(row, axis, phase) * fall[2 * axis + bit_of(phase, axis)];
              });
          const auto residual = row.load(rhs, phase) - flux - a.extra(row, phase) * centre;
          row.store(out, phase,
                    a.flag(row, active_flag + phase) * centre +
                        interpolating_step(row, a, phase) * residual);
        });
        for_phases<black>(
            [&](int phase) { row.store(out, phase, a.flag(row, active_flag + phase) * centre); });
      });
    });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.cells(b[tile], red);
    ahead.stencil(matrix, tile, red);
    ahead.flags(matrix, tile);
  }
};

}  // namespace octomg::kernels
