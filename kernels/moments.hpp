// The sums over cells that the stopping rule needs. They rest on A·1 = d.
//
// `Level` is a constant c in the iteration's units: x counts times `x_scale`, b times `b_scale`.
#pragma once

#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

struct Level {
  double value;  ///< c, in the units of x
  double x_scale, b_scale;

  /// b − A·c.
  template <class Row, class Stencil>
  OCTOMG_INLINE auto residual(Row row, const Stencil& a, const double* b, int phase) const {
    return b_scale * active_part(row, a, b, phase) - x_scale * value * a.extra(row, phase);
  }
};

enum class Moment {
  totals,    ///< Σ (b − A·c) and Σ d
  norms,     ///< of b − A·c: the square of its 2-norm, and its 1-norm
  products,  ///< of x − c, with r and with b − A·c
  rounding,  ///< Σ (diagonal·x)², to which the residual of a rounded x is proportional
};

template <class Real, class T>
struct Moments {
  using Value = double;
  Matrix<Real> matrix;
  Moment moment;
  Level level;
  TileField<const double> b, x;
  TileField<T> r;
  Sums<double>* sums;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.sum_rows(sums[tile], [&](auto row, auto& sum) {
        for_phases([&](int phase) { add(row, a, tile, phase, sum); });
      });
    });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(b[tile]);
    ahead.flags(matrix, tile);
    if (moment != Moment::products) return;
    ahead.cells(x[tile]);
    ahead.cells(r[tile]);
  }

  template <class Row, class Stencil, class Pack>
  OCTOMG_INLINE void add(Row row, const Stencil& a, int tile, int phase, Sums<Pack>& sum) const {
    const Pack rest = level.residual(row, a, b[tile], phase);
    if (moment == Moment::totals) {
      sum.first += rest;
      sum.second += a.extra(row, phase);
    } else if (moment == Moment::norms) {
      sum.first += rest * rest;
      sum.second += magnitude(rest);
    } else if (moment == Moment::products) {
      const Pack rise = level.x_scale * (row.load(x[tile], phase) - level.value);
      sum.first += rise * row.load(r[tile], phase);
      sum.second += rise * rest;
    } else {
      const Pack size = level.x_scale * row.load(x[tile], phase) * diagonal(row, a, phase);
      sum.first += size * size;
    }
  }
};

/// x += shift + stretch·(x − centre), in the active cells.
template <class Real>
struct Stretch {
  using Value = double;
  Matrix<Real> matrix;
  TileField<double> x;
  double centre, shift, stretch;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    double* const out = x[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.for_rows([&](auto row) {
        row.store_phases(out, [&](int phase) {
          const auto old = row.load(out, phase);
          return old + a.flag(row, active_flag + phase) * (shift + stretch * (old - centre));
        });
      });
    });
  }
};

}  // namespace octomg::kernels
