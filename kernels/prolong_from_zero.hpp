// Going up to a level that has not been smoothed.
#pragma once

#include "octomg/kernels/forms/family_scratch.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// The step of a red half-sweep that follows a constant prolongation, from a cell's weights within
/// its block and the rest of its diagonal.
///
/// It is 1/(4w) where the weights are equal, which turns the constant in a block into linear
/// interpolation, also next to a wall, a Dirichlet side or a T-junction. Elsewhere it is limited so
/// that a cell stays between its own coarse value and those around it. `reach` is 4 over the number
/// of dimensions.
template <class Real, class Inner, class Leaving>
OCTOMG_INLINE auto interpolating_step(Inner inner, Leaving leaving, Real reach = Real{4} / 3) {
  const auto linear = reach * inner;
  return quotient(Real{1}, linear > leaving ? linear : leaving);
}

template <class Row, class Stencil, class Real>
OCTOMG_INLINE auto interpolating_step(Row row, const Stencil& a, int phase, Real reach) {
  const auto inner = over_axes([&](int axis) { return a.inner(row, axis, phase); });
  const auto outer = over_axes([&](int axis) { return a.outer(row, axis, phase); });
  return interpolating_step(a.scale * inner, a.scale * outer + a.extra(row, phase), reach);
}

/// Prolong for u = 0, fused with that half-sweep, which needs only the coarse values.
template <class Real>
struct ProlongFromZero {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> u, b;
  Real reach = Real{4} / 3;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const auto coarse = team.coarse_halo(matrix.topology, u, tile);
    const Real* const rhs = b[tile];
    Real* const out = u[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.for_rows(a, [&](auto row) {
        const auto centre = coarse.centre(row);
        typename decltype(row)::Pack fall[6];
        unrolled<6>([&](int side) { fall[side] = centre - coarse.across(row, side); });
        row.store_phases(out, [&](int phase) {
          const auto constant = a.flag(row, active_flag + phase) * centre;
          if (colour_of(phase) == black) return constant;
          const auto flux =
              a.scale * over_axes([&](int axis) {
                return a.outer(row, axis, phase) * fall[2 * axis + bit_of(phase, axis)];
              });
          const auto residual = row.load(rhs, phase) - flux - a.extra(row, phase) * centre;
          return constant + interpolating_step(row, a, phase, reach) * residual;
        });
      });
    });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.parent(matrix.topology, u); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.cells(b[tile], red);
    ahead.stencil(matrix, tile, red);
    ahead.flags(matrix, tile);
    ahead.coarse_halo(matrix.topology, u, tile);
  }
};

}  // namespace octomg::kernels
