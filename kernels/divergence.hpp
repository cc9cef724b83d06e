// The net outflow of each cell.
#pragma once

#include "octomg/kernels/layout/apertures.hpp"

namespace octomg::kernels {

/// out = Σ (open area)·u·n over the faces of each active cell, and zero in the others.
template <class Real>
struct Divergence {
  using Value = double;
  Matrix<Real> matrix;
  Apertures open;
  CellSizes sizes;
  const double* velocity;
  TileField<double> out;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const double h = sizes[matrix.topology[tile].level];
    const double* const u = velocity + Index{tile} * tile_faces;
    const float* const area = open.slots[tile] < 0 ? nullptr : open.pool[open.slots[tile]].area;
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.for_rows([&](auto row) {
        for_phases([&](int phase) {
          auto sum = row.all(0);
          unrolled<3>([&](int axis) {
            auto outer = row.load_outer(u, axis, phase);
            auto inner = row.load_inner(u, axis, phase);
            if (area != nullptr) {
              outer *= row.load_outer(area, axis, phase);
              inner *= row.load_inner(area, axis, phase);
            }
            sum += bit_of(phase, axis) != 0 ? outer - inner : inner - outer;
          });
          row.store(out[tile], phase, a.flag(row, active_flag + phase) * h * h * sum);
        });
      });
    });
  }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.faces(velocity + Index{tile} * tile_faces);
    ahead.cells(out[tile]);
  }
};

}  // namespace octomg::kernels
