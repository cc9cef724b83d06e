// The set-up kernel that writes the coefficients of leaf tiles.
#pragma once

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/geometry/detail/close_faces.hpp"

namespace octomg::detail {

/// A tile's cells with one layer around them.
struct PaddedTile {
  double* values;

  OCTOMG_INLINE double& at(Int3 c) const { return values[111 + c.x + 10 * c.y + 100 * c.z]; }
};

/// w = β·(open area)/h and d for leaf tiles. The inner tiles of the same level must be complete.
template <class Real>
struct AssembleLeaf {
  GridView grid;
  kernels::Matrix<Real> matrix;
  kernels::Apertures open;
  const CellKind* kinds;
  const double *alpha, *beta;  ///< by cell, or null where the constants hold
  double constant_alpha, constant_beta;
  const Link* links;
  const Index* first_link;
  kernels::TileCoefficients<Real>* records;

  OCTOMG_INLINE double beta_in(kernels::CellAt cell) const {
    if (cell.tile == kernels::no_tile || grid.topology.is_inner(cell.tile)) return 0;
    return kinds[cell.index()] == CellKind::fluid ? beta[cell.index()] : 0;
  }

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    using namespace kernels;
    TileCoefficients<Real>& out = records[place];
    const double h = grid.size_in(tile);
    if (alpha == nullptr && constant_alpha == 0) {
      team.for_each(tile_cells, [&](int n) { out.extra[n] = out.volume_term[n] = 0; });
    } else {
      team.for_each(tile_cells, [&](int n) {
        const Index cell = Index{tile} * tile_cells + n;
        const double rate = alpha != nullptr ? alpha[cell] : constant_alpha;
        out.extra[n] = out.volume_term[n] = static_cast<Real>(
            kinds[cell] == CellKind::fluid ? rate * (h * h * h) * open.volume(tile, n) : 0);
      });
    }
    if (beta == nullptr) {
      weigh_evenly(team, tile, constant_beta * h, out);
    } else {
      weigh_harmonically(team, tile, h, out);
    }
    team.barrier();
    team.for_each(1, [&](int /*only*/) {
      for (Index n = first_link[tile]; n < first_link[tile + 1]; ++n) {
        out.extra[links[n].cell % tile_cells] += static_cast<Real>(links[n].conductance);
        out.volume_term[links[n].cell % tile_cells] +=
            static_cast<Real>(links[n].conductance * links[n].volume_share);
      }
    });
    team.barrier();
    // Towards finer leaves the weight is the W that coarsening gave the inner cell across.
    for (int side = 0; side < 6; ++side) {
      if (grid.topology[tile].neighbour[side] < grid.topology.leaf_count) continue;
      team.for_each(64, [&](int n) {
        const CellAt cell{tile, side_cell(side, n)};
        out.weight[face_of(cell.at, side)] =
            matrix.weight(grid.topology.across(cell, side), side ^ 1);
      });
    }
  }

  OCTOMG_INLINE void weigh_evenly(const SetupTeam& team, int tile, double full,
                                  kernels::TileCoefficients<Real>& out) const {
    using namespace kernels;
    if (const int slot = open.slots[tile]; slot < 0) {
      team.for_each(tile_faces, [&](int n) { out.weight[n] = static_cast<Real>(full); });
    } else {
      const float* const area = open.pool[slot].area;
      team.for_each(tile_faces, [&](int n) { out.weight[n] = static_cast<Real>(full * area[n]); });
    }
    team.barrier();
    close_faces(team, grid.topology, tile, out.weight,
                [&](Index cell) { return kinds[cell] != CellKind::fluid; });
    for (int side = 0; side < 6; ++side) {
      if (grid.topology[tile].neighbour[side] != no_tile) continue;
      team.for_each(64, [&](int n) { out.weight[face_of(side_cell(side, n), side)] = 0; });
    }
  }

  OCTOMG_INLINE void weigh_harmonically(const SetupTeam& team, int tile, double h,
                                        kernels::TileCoefficients<Real>& out) const {
    using namespace kernels;
    const PaddedTile betas{team.scratch()};
    team.for_each(tile_cells, [&](int n) { betas.at(cell_at(n)) = beta_in({tile, cell_at(n)}); });
    unrolled<6>([&](int side) {
      team.for_each(64, [&](int n) {
        const Int3 at = side_cell(side, n);
        betas.at(at.moved(axis_of(side), sign_of(side))) =
            beta_in(grid.topology.across({tile, at}, side));
      });
    });
    team.barrier();
    unrolled<3>([&](int axis) {
      team.for_each(64, [&](int line) { weigh_line(betas, tile, axis, line, h, out); });
    });
  }

  OCTOMG_INLINE void weigh_line(const PaddedTile& betas, int tile, int axis, int line, double h,
                                kernels::TileCoefficients<Real>& out) const {
    kernels::unrolled<9>([&](int step) {
      const Int3 at = kernels::side_cell(2 * axis, line).with(axis, step);
      const double low = kernels::lesser(betas.at(at), betas.at(at.moved(axis, -1)));
      const double high = kernels::greater(betas.at(at), betas.at(at.moved(axis, -1)));
      const double harmonic = low == high || low == 0 ? low : 2 * low * (high / (low + high));
      const int face = kernels::face_index(axis, at);
      out.weight[face] = static_cast<Real>(harmonic * h * open.area(tile, face));
    });
  }
};

}  // namespace octomg::detail
