// The pressure gradient, from the operator's own fluxes.
#pragma once

#include "octomg/kernels/forms/family_scratch.hpp"
#include "octomg/kernels/layout/apertures.hpp"

namespace octomg::kernels {

/// u −= β∇p on the faces between active cells. The flux through a face changes by exactly w·Δp,
/// so the divergence that remains is the solver's residual. AverageUp must have run on p.
template <class Real>
struct SubtractGradient {
  using Value = double;
  Matrix<Real> matrix;
  Apertures open;
  CellSizes sizes;
  TileField<double> p;
  double* velocity;
  double unit = 1;  ///< of the matrix

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const double h = sizes[matrix.topology[tile].level];
    double* const u = velocity + Index{tile} * tile_faces;
    const float* const area = open.slots[tile] < 0 ? nullptr : open.pool[open.slots[tile]].area;
    team.with_stencil(matrix, tile, [&](const auto a) {
      const double scale = a.scale * (unit / h) / h;
      team.with_halo(matrix.topology, a, p, tile, [&](const auto& halo) {
        team.for_rows([&](auto row) {
          for_phases([&](int phase) {
            unrolled<3>([&](int axis) { faces(row, a, halo, scale, area, u, axis, phase); });
          });
        });
      });
    });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, p); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.faces(velocity + Index{tile} * tile_faces);
    ahead.cells(p[tile]);
    ahead.stencil(matrix, tile);
  }

  /// A block owns the faces inside it and below it, and those above it at the tile's edge.
  template <class Row, class Stencil, class Halo>
  OCTOMG_INLINE static void faces(Row row, const Stencil& a, const Halo& halo, double scale,
                                  const float* area, double* u, int axis, int phase) {
    const int high = bit_of(phase, axis);
    const auto centre = halo.centre(row, phase);
    auto outer = scale * a.outer(row, axis, phase) * (halo.outer(row, axis, phase) - centre);
    if (area != nullptr) outer = quotient(outer, row.load_outer(area, axis, phase));
    row.scatter(outer, [&](Int3 block, double change) {
      if (high == 0) u[outer_face(axis, phase, block)] += change;
      if (high == 1 && block[axis] == 3) u[outer_face(axis, phase, block.moved(axis, 1))] -= change;
    });
    if (high == 1) return;
    auto inner =
        scale * a.inner(row, axis, phase) * (halo.centre(row, phase ^ (1 << axis)) - centre);
    if (area != nullptr) inner = quotient(inner, row.load_inner(area, axis, phase));
    row.scatter(inner,
                [&](Int3 block, double change) { u[inner_face(axis, phase, block)] -= change; });
  }
};

}  // namespace octomg::kernels
