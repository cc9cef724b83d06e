// What each kernel of the cycle adds for split cells, once it has done its tile.
#pragma once

#include "octomg/kernels/forms/split_tile.hpp"
#include "octomg/kernels/prolong.hpp"
#include "octomg/kernels/prolong_from_zero.hpp"
#include "octomg/kernels/restrict.hpp"
#include "octomg/kernels/smooth.hpp"

namespace octomg::kernels {

template <class Real, int Colour, class Tile>
OCTOMG_INLINE void amend(const Smooth<Real, Colour>& kernel, const Tile& in) {
  in.template relax<Colour>(
      kernel.u, [&](const SparseRow<Real>& row) { return kernel.omega * row.smoothing_step; });
}

/// The restriction has left zeros in the black parts.
template <class Real, class Tile>
OCTOMG_INLINE void amend(const SmoothFromZero<Real>& kernel, const Tile& in) {
  in.template for_rows<red>([&](int row) {
    in.split.u[row] = kernel.omega * in.split.rows[row].smoothing_step * in.split.b[row];
  });
}

template <class Real, class Tile>
OCTOMG_INLINE void amend(const AddCoarseFlux<Real>& kernel, const Tile& in) {
  // All parts of a cell still hold the tile's value, so the whole cells have missed nothing.
  in.template for_rows<both_colours>([&](int row) {
    if (in.split.rows[row].is_part()) in.split.b[row] += in.split.multiply(kernel.u, row);
  });
}

template <class Real, class Tile>
OCTOMG_INLINE void amend(const Restrict<Real>& kernel, const Tile& in) {
  in.for_aggregates([&](const Aggregate& aggregate, Real& start, auto block, const auto& a) {
    const LookupHaloWithGhosts<Real> halo{{kernel.matrix.topology, kernel.u, in.tile},
                                          block_mean(block, a, kernel.u[in.tile])};
    Real sum = 0;
    in.for_whole_cells(aggregate, a, [&](int phase) {
      sum += block.load(kernel.b[in.tile], phase) - multiply(block, a, halo, phase);
    });
    in.for_members(aggregate, [&](int row) { sum += in.split.missed_residual(kernel.u, row); });
    in.above(aggregate, kernel.b, in.split.b) = kernel.scale * sum;
    start = kernel.fas ? in.cell_above(aggregate, kernel.u) : 0;
    if (aggregate.part_above != no_row) in.split.u[aggregate.part_above] = start;
  });
}

template <class Real, class Tile>
OCTOMG_INLINE void amend(const RestrictFromZero<Real>& kernel, const Tile& in) {
  in.for_aggregates([&](const Aggregate& aggregate, Real& /*start*/, auto block, const auto& a) {
    Real sum = 0;
    in.for_whole_cells(aggregate, a, [&](int phase) {
      sum += kernel.share(block, a, phase) * block.load(kernel.b[in.tile], phase);
    });
    in.for_parts(aggregate, [&](int row) {
      sum += kernel.share(block, a, in.split.rows[row].phase()) * in.split.b[row];
    });
    in.above(aggregate, kernel.b, in.split.b) = kernel.scale * sum;
    if (aggregate.part_above != no_row) in.split.u[aggregate.part_above] = 0;
  });
}

template <class Real, class Tile>
OCTOMG_INLINE void amend(const Prolong<Real>& kernel, const Tile& in) {
  in.for_aggregates([&](const Aggregate& aggregate, Real start, auto block, const auto& a) {
    Real* const own = kernel.u[in.tile];
    const Real value = in.above(aggregate, kernel.u, in.split.u);
    const Real missed = kernel.scale * (value - in.cell_above(aggregate, kernel.u));
    in.for_whole_cells(
        aggregate, a, [&](int phase) { block.store(own, phase, block.load(own, phase) + missed); });
    in.for_parts(aggregate, [&](int row) { in.split.u[row] += kernel.scale * (value - start); });
  });
}

/// The kernel has interpolated through the solid. These blocks go back to constants, for
/// InterpolateSplit to try again.
template <class Real, class Tile>
OCTOMG_INLINE void amend(const ProlongFromZero<Real>& kernel, const Tile& in) {
  in.for_aggregates([&](const Aggregate& aggregate, Real /*start*/, auto block, const auto& a) {
    const Real value = in.above(aggregate, kernel.u, in.split.u);
    in.for_whole_cells(aggregate, a,
                       [&](int phase) { block.store(kernel.u[in.tile], phase, value); });
    in.for_parts(aggregate, [&](int row) { in.split.u[row] = value; });
  });
}

/// A kernel and its amendment in one launch. Rows, like cells, read only the other colour.
template <class Kernel>
struct WithSplitCells : Kernel {
  using Real = typename Kernel::Value;
  SplitCells<Real> split;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const Kernel& kernel = *this;
    kernel(team, tile);
    if (split.ranges == nullptr || split.ranges[tile].empty()) return;
    team.barrier();
    amend(kernel, SplitTile<Real, Team>{kernel.matrix, split, team, tile});
  }
};

}  // namespace octomg::kernels
