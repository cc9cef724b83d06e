// The vector work of conjugate gradients, fused to one pass over memory for each step.
//
// Dot products are summed by tile and then in tile order, so they do not depend on the number of
// threads. They stay on the device, where the next kernel turns them into α or β.
#pragma once

#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// numerator / denominator, read from device memory when the kernel runs; a constant if absent.
struct Ratio {
  double factor = 1;
  const double* numerator = nullptr;
  const double* denominator = nullptr;

  OCTOMG_INLINE double value() const {
    if (numerator == nullptr) return factor;
    return *denominator == 0 ? 0 : factor * *numerator / *denominator;
  }
};

/// to = scale·from in the active cells, with each tile's to·to and Σ |to|. `to` may be absent.
template <class Real, class From, class To>
struct Rescale {
  using Value = double;
  Matrix<Real> matrix;
  TileField<const From> from;
  TileField<To> to;
  double scale;
  Sums<double>* sums;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const From* const in = from[tile];
    To* const out = to.leaves == nullptr ? nullptr : to[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.sum_rows(sums[tile], [&](auto row, auto& sum) {
        for_phases([&](int phase) {
          const auto value = scale * active_part(row, a, in, phase);
          sum.first += value * value;
          sum.second += magnitude(value);
          if (out != nullptr) row.store(out, phase, value);
        });
      });
    });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(from[tile]);
    ahead.flags(matrix, tile);
    if (to.leaves != nullptr) ahead.cells(to[tile]);
  }
};

/// Each tile's a·b, as its first sum. The second stays as it is.
template <class Real>
struct Dot {
  using Value = Real;
  TileField<Real> a, b;
  Sums<double>* sums;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const Real* const left = a[tile];
    const Real* const right = b[tile];
    Sums<double> total;
    team.sum_rows(total, [&](auto row, auto& sum) {
      for_phases([&](int phase) { sum.first += row.load(left, phase) * row.load(right, phase); });
    });
    team.for_each(1,
                  [&](int /*the thread that holds the total*/) { sums[tile].first = total.first; });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(a[tile]);
    ahead.cells(b[tile]);
  }
};

/// p = z + β·p. With β = 0 the old p is not read.
template <class Real>
struct NewDirection {
  using Value = Real;
  TileField<Real> z, p;
  Ratio beta;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const auto factor = static_cast<Real>(beta.value());
    const Real* const in = z[tile];
    Real* const out = p[tile];
    if (factor == 0) return team.for_each(tile_cells, [&](int n) { out[n] = in[n]; });
    team.for_each(tile_cells, [&](int n) { out[n] = in[n] + factor * out[n]; });
  }
};

/// x += unscale·α·p and r −= α·q, with each tile's r·r and Σ r.
template <class Real, class Solution>
struct Advance {
  using Value = Real;
  TileField<Solution> x;
  TileField<Real> r, p, q;
  Ratio alpha;
  double unscale;
  Sums<double>* sums;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    // Both updates use the same rounded α, or r would drift from the true residual.
    const auto step = static_cast<Real>(alpha.value());
    const auto solution_step = static_cast<Solution>(unscale * step);
    Solution* const solution = x[tile];
    Real* const residual = r[tile];
    const Real* const direction = p[tile];
    const Real* const product = q[tile];
    // In memory order, which a CPU's prefetcher follows better than that of rows.
    team.for_each(tile_cells, [&](int n) {
      solution[n] += solution_step * direction[n];
      residual[n] -= step * product[n];
    });
    team.barrier();
    team.sum_rows(sums[tile], [&](auto row, auto& sum) {
      for_phases([&](int phase) {
        const auto value = row.load(residual, phase);
        sum.first += value * value;
        sum.second += value;
      });
    });
  }
};

/// x += scale·y.
template <class T, class Solution = double>
struct AddScaled {
  using Value = Solution;
  TileField<Solution> x;
  TileField<T> y;
  double scale;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const auto factor = static_cast<Solution>(scale);
    Solution* const out = x[tile];
    const T* const in = y[tile];
    team.for_each(tile_cells, [&](int n) { out[n] += factor * in[n]; });
  }
};

/// u = 0.
template <class Real>
struct Clear {
  using Value = Real;
  TileField<Real> u;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    Real* const out = u[tile];
    team.for_each(tile_cells, [&](int n) { out[n] = 0; });
  }
};

}  // namespace octomg::kernels
