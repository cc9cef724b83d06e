// The red-black Gauss-Seidel smoother.
#pragma once

#include "octomg/kernels/forms/family_scratch.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// The new values of the cells of one phase in a row. Unlike `multiply` it takes no differences:
/// their accuracy would be lost in rounding the new value.
template <class Row, class Stencil, class Halo, class Real>
OCTOMG_INLINE auto relaxed(Row row, const Stencil& a, const Halo& u, const Real* b, Real omega,
                           int phase) {
  const auto around = over_axes([&](int axis) {
    return a.inner(row, axis, phase) * u.centre(row, phase ^ (1 << axis)) +
           a.outer(row, axis, phase) * u.outer(row, axis, phase);
  });
  const auto step = quotient(omega, diagonal(row, a, phase));
  return (1 - omega) * u.centre(row, phase) + step * (row.load(b, phase) + a.scale * around);
}

/// One half-sweep. A cell reads the other colour, and at a T-junction a block mean taken before
/// any update, so the result does not depend on the order of tiles or lanes.
template <class Real, int Colour, class T = Real>
struct Smooth {
  using Value = T;
  Matrix<Real> matrix;
  TileField<T> u, b;
  T omega;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const T* const rhs = b[tile];
    T* const out = u[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.template with_halo<Colour>(matrix.topology, a, u, tile, [&](const auto& halo) {
        team.for_rows(a, [&](auto row) {
          row.template store_phases<Colour>(
              out, [&](int phase) { return relaxed(row, a, halo, rhs, omega, phase); });
        });
      });
    });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, u); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.cells(b[tile], Colour);
    ahead.template halo<Colour>(matrix.topology, u, tile);
    ahead.stencil(matrix, tile, Colour);
  }
};

/// The red half-sweep from u = 0, which needs neither neighbours nor the old u.
template <class Real, class T = Real>
struct SmoothFromZero {
  using Value = T;
  Matrix<Real> matrix;
  TileField<T> u, b;
  T omega;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const T* const rhs = b[tile];
    T* const out = u[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.for_rows([&](auto row) {
        row.template store_phases<red>(out, [&](int phase) {
          return quotient(omega, diagonal(row, a, phase)) * row.load(rhs, phase);
        });
        for_phases<black>([&](int phase) { row.store(out, phase, row.all(0)); });
      });
    });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.cells(b[tile], red);
    ahead.stencil(matrix, tile, red);
  }
};

}  // namespace octomg::kernels
