// Going up a level.
#pragma once

#include "octomg/kernels/junction.hpp"

namespace octomg::kernels {

/// u += scale·P·(u_parent − u*). The tile has not changed since it was restricted, so u* is taken
/// again and needs no storage. Without FAS it is zero.
template <class Real>
struct Prolong {
  using Value = Real;
  Matrix<Real> matrix;
  TileField<Real> u;
  Real scale;
  bool fas;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const TileNode& node = matrix.topology[tile];
    const Real* const parent = u[node.parent];
    Real* const own = u[tile];
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.for_rows([&](auto row) {
        auto change = load_from_parent(row, node, parent);
        if (fas) change -= block_mean(row, a, own);
        change *= scale;
        row.store_phases(own, [&](int phase) {
          return row.load(own, phase) + a.flag(row, active_flag + phase) * change;
        });
      });
    });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.flags(matrix, tile);
  }
};

}  // namespace octomg::kernels
