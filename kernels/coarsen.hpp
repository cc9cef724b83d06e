// Galerkin coarsening without a matrix (the paper's Algorithm 3).
#pragma once

#include "octomg/kernels/junction.hpp"

namespace octomg::kernels {

/// W = ½ Σ w over four fine faces and D = ½ Σ d over eight children, which is R·A·P with α = 2.
/// A volume term takes the plain sum, as the residual does. Writes out[place[tile]].
template <class Real>
struct Coarsen {
  using Value = Real;
  Matrix<Real> matrix;
  TileCoefficients<Real>* out;
  const int* place;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    TileCoefficients<Real>& coarse = out[place[tile]];
    team.for_each(tile_faces, [&](int n) { coarse.weight[n] = 0; });
    team.for_each(tile_cells, [&](int n) { coarse.extra[n] = coarse.volume_term[n] = 0; });
    for (int octant = 0; octant < 8; ++octant) {
      const int child = matrix.topology.child(tile, octant);
      if (child < 0) continue;
      team.barrier();  // siblings write the faces between them twice
      const TileNode& node = matrix.topology[child];
      matrix.template with_stencil<Real>(child, [&](const auto a) {
        team.for_rows([&](auto row) {
          cells(row, a, node, coarse);
          unrolled<6>([&](int side) { faces(row, a, node, side, coarse); });
        });
      });
    }
  }

  template <class Row, class Stencil>
  OCTOMG_INLINE static void cells(Row row, const Stencil& a, const TileNode& node,
                                  TileCoefficients<Real>& coarse) {
    auto extra = row.all(0);
    auto volume = row.all(0);
    for_phases([&](int phase) {
      extra += a.extra(row, phase);
      volume += a.volume_term(row, phase);
    });
    store_in_parent(row, node, coarse.extra, (extra + volume) / 2);
    store_in_parent(row, node, coarse.volume_term, volume);
  }

  template <class Row, class Stencil>
  OCTOMG_INLINE static void faces(Row row, const Stencil& a, const TileNode& node, int side,
                                  TileCoefficients<Real>& coarse) {
    const int axis = axis_of(side);
    Sums<typename Row::Pack> pairs;  // summed in pairs, so that four equal weights add exactly
    for_phases([&](int phase) {
      if (bit_of(phase, axis) != is_high(side)) return;
      (colour_of(phase) == red ? pairs.first : pairs.second) += a.scale * a.outer(row, axis, phase);
    });
    row.scatter((pairs.first + pairs.second) / 2, [&](Int3 block, Real weight) {
      if (is_high(side) == 0 || block[axis] == 3) {
        coarse.weight[face_of(node.in_parent(block), side)] = weight;
      }
    });
  }
};

}  // namespace octomg::kernels
