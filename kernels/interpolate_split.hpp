// ProlongFromZero's red half-sweep, for the blocks that split cells have kept it from.
#pragma once

#include "octomg/kernels/forms/split_tile.hpp"
#include "octomg/kernels/prolong_from_zero.hpp"

namespace octomg::kernels {

/// A launch of its own, since it reads the coarse values from the black cells of other tiles.
template <class Real>
struct InterpolateSplit {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> u, b;
  SplitCells<Real> split;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const SplitTile<Real, Team> in{matrix, split, team, tile};
    const LookupHalo<Real> halo{matrix.topology, u, tile};
    in.for_aggregates([&](const Aggregate& aggregate, Real /*start*/, auto block, const auto& a) {
      in.template for_whole_cells<red>(aggregate, a, [&](int phase) {
        const Real residual = block.load(b[tile], phase) - multiply(block, a, halo, phase);
        block.store(u[tile], phase,
                    halo.centre(block, phase) +
                        interpolating_step(block, a, phase, Real{4} / 3) * residual);
      });
    });
    team.barrier();
    in.template relax<red>(u, [](const SparseRow<Real>& row) { return row.interpolating_step; });
  }
};

}  // namespace octomg::kernels
