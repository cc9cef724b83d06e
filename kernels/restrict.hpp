// Going down a level: the fused residual and restriction, and the FAS-style right-hand side.
#pragma once

#include "octomg/kernels/forms/family_scratch.hpp"
#include "octomg/kernels/junction.hpp"

namespace octomg::kernels {

/// Sets the parent's b to scale·Σ (b − A·u) over each block and, for FAS, its u to u* = Avg(u).
template <class Real>
struct Restrict {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> u, b;
  Real scale;  ///< the paper's β/α
  bool fas;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const TileNode& node = matrix.topology[tile];
    const Real* const rhs = b[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.with_halo(matrix.topology, a, u, tile, [&](const auto& halo) {
        team.for_rows([&](auto row) {
          auto sum = row.all(0);
          for_phases(
              [&](int phase) { sum += row.load(rhs, phase) - multiply(row, a, halo, phase); });
          store_in_parent(row, node, b[node.parent], scale * sum);
          if (fas) store_in_parent(row, node, u[node.parent], block_mean(row, a, halo.own));
        });
      });
    });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, u); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.cells(b[tile]);
    ahead.halo(matrix.topology, u, tile);
    ahead.stencil(matrix, tile);
  }
};

/// Restrict for u = 0, where the residual is b itself.
///
/// A coarse cell sees a Dirichlet value at twice the distance, so a source next to one would have
/// twice its effect. No smoother has cleared that source, and so it counts half.
template <class Real>
struct RestrictFromZero {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> b;
  Real scale;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const TileNode& node = matrix.topology[tile];
    const Real* const rhs = b[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.for_rows([&](auto row) {
        auto sum = row.all(0);
        for_phases([&](int phase) { sum += share(row, a, phase) * row.load(rhs, phase); });
        store_in_parent(row, node, b[node.parent], scale * sum);
      });
    });
  }

  template <class Row, class Stencil>
  OCTOMG_INLINE static auto share(Row row, const Stencil& a, int phase) {
    return 1 - a.flag(row, held_flag + phase) / 2;
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(b[tile]);
    ahead.flags(matrix, tile);
  }
};

/// b += A·u*. Runs on inner tiles only: coarse leaves keep their own right-hand side.
template <class Real>
struct AddCoarseFlux {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> u, b;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    Real* const rhs = b[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.with_halo(matrix.topology, a, u, tile, [&](const auto& halo) {
        team.for_rows([&](auto row) {
          row.store_phases(
              rhs, [&](int phase) { return row.load(rhs, phase) + multiply(row, a, halo, phase); });
        });
      });
    });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, u); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.cells(b[tile]);
    ahead.halo(matrix.topology, u, tile);
    ahead.stencil(matrix, tile);
  }
};

}  // namespace octomg::kernels
