// The coarsest level, whose whole domain is one block of 2³ cells.
#pragma once

#include "octomg/kernels/smooth.hpp"

namespace octomg::kernels {

/// All sweeps of the coarsest solve at once, in one thread's registers: half of them with red
/// first, then half with black first. No face leads out of the block.
template <class Real>
struct SweepLoneBlock {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> u, b;
  Real omega;
  int sweeps;
  bool from_zero;

  struct Block {
    Real cells[8];

    OCTOMG_INLINE Real centre(ScalarRow<Real> /*row*/, int phase) const { return cells[phase]; }
    OCTOMG_INLINE Real outer(ScalarRow<Real> /*row*/, int /*axis*/, int phase) const {
      return cells[phase];
    }
  };

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    team.for_each(1, [&](int /*only*/) {
      const ScalarRow<Real> row{0};
      const StoredStencil<Real, Real> a{matrix.pool + matrix.stencils[tile].slot};
      const Real* const rhs = b[tile];
      Block block{};
      if (!from_zero) for_phases([&](int phase) { block.cells[phase] = row.load(u[tile], phase); });
      const auto relax = [&](int phase) {
        block.cells[phase] = relaxed(row, a, block, rhs, omega, phase);
      };
      for (int n = 0; n < sweeps / 2; ++n) {
        for_phases<red>(relax);
        for_phases<black>(relax);
      }
      for (int n = 0; n < sweeps / 2; ++n) {
        for_phases<black>(relax);
        for_phases<red>(relax);
      }
      for_phases([&](int phase) { row.store(u[tile], phase, block.cells[phase]); });
    });
  }
};

}  // namespace octomg::kernels
