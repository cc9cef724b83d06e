// The composite operator on leaf tiles. AverageUp must have run on the argument.
#pragma once

#include "octomg/kernels/forms/family_scratch.hpp"
#include "octomg/kernels/vector_updates.hpp"

namespace octomg::kernels {

/// q = A·p, with each tile's p·q and r·p.
template <class Real, class T = Real>
struct Apply {
  using Value = T;
  Matrix<Real> matrix;
  TileField<T> p, r, q;
  Sums<double>* sums;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const T* const residual = r[tile];
    T* const out = q[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.with_halo(matrix.topology, a, p, tile, [&](const auto& halo) {
        team.sum_rows(sums[tile], [&](auto row, auto& sum) {
          row.store_phases(out, [&](int phase) {
            const auto product = multiply(row, a, halo, phase);
            sum.first += halo.centre(row, phase) * product;
            sum.second += halo.centre(row, phase) * row.load(residual, phase);
            return product;
          });
        });
      });
    });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, p); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(p[tile]);
    ahead.cells(r[tile]);
    ahead.cells(q[tile]);
    ahead.halo(matrix.topology, p, tile);
    ahead.stencil(matrix, tile);
  }
};

/// Stores residual(row, stencil, halo of x, phase) in `out`, with the tile's r·r and Σ r.
template <class Team, class Real, class T, class Out, class Residual>
OCTOMG_INLINE void store_residuals(const Team& team, const Matrix<Real>& matrix,
                                   const TileField<T>& x, int tile, Out* out, Sums<double>& sums,
                                   const Residual& residual) {
  team.with_stencil(matrix, tile, [&](const auto a) {
    team.with_halo(matrix.topology, a, x, tile, [&](const auto& halo) {
      team.sum_rows(sums, [&](auto row, auto& sum) {
        row.store_phases(out, [&](int phase) {
          const auto value = residual(row, a, halo, phase);
          sum.first += value * value;
          sum.second += value;
          return value;
        });
      });
    });
  });
}

/// x += unscale·z and r −= A·z, with each tile's r·r and Σ r.
template <class Real, class Solution>
struct Correct {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Solution> x;
  TileField<Real> z, r;
  double unscale;
  Sums<double>* sums;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    Real* const out = r[tile];
    store_residuals(team, matrix, z, tile, out, sums[tile],
                    [&](auto row, const auto& a, const auto& halo, int phase) {
                      return row.load(out, phase) - multiply(row, a, halo, phase);
                    });
    AddScaled<Real, Solution>{x, z, unscale}(team, tile);
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, z); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(z[tile]);
    ahead.cells(r[tile]);
    ahead.cells(x[tile]);
    ahead.halo(matrix.topology, z, tile);
    ahead.stencil(matrix, tile);
  }
};

/// r = scale·(b − unit·A·x), evaluated in double whatever r is stored in, with each tile's r·r and
/// Σ r.
template <class Real, class Out>
struct TrueResidual {
  using Value = double;
  Matrix<Real> matrix;
  TileField<double> x;
  TileField<const double> b;
  TileField<Out> r;
  double scale, unit;
  Sums<double>* sums;
  const int* places = nullptr;  ///< by tile: where in b it is, unless at its own number

  OCTOMG_INLINE const double* rhs_of(int tile) const {
    return b[places != nullptr ? places[tile] : tile];
  }

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const double* const rhs = rhs_of(tile);
    store_residuals(
        team, matrix, x, tile, r[tile], sums[tile],
        [&](auto row, const auto& a, const auto& halo, int phase) {
          return scale * (active_part(row, a, rhs, phase) - unit * multiply(row, a, halo, phase));
        });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, x); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(x[tile]);
    ahead.cells(rhs_of(tile));
    ahead.cells(r[tile]);
    ahead.halo(matrix.topology, x, tile);
    ahead.stencil(matrix, tile);
  }
};

}  // namespace octomg::kernels
