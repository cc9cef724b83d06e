// The set-up kernel that writes the coefficients of leaf tiles.
#pragma once

#include "octomg/discretization/detail/anchor_terms.hpp"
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
  const double* beta;  ///< by cell, or null where the constant holds
  double constant_beta;
  AnchorTerms anchors;
  const FaceBeta* face_betas;
  const Index* first_face_beta;  ///< by tile, or null
  double per_unit;               ///< the factor on all that is stored
  kernels::TileCoefficients<Real>* records;

  OCTOMG_INLINE double beta_in(kernels::CellAt cell) const {
    if (cell.tile == kernels::no_tile || grid.topology.is_inner(cell.tile)) return 0;
    return kinds[cell.index()] == CellKind::fluid ? beta[cell.index()] : 0;
  }

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    using namespace kernels;
    TileCoefficients<Real>& out = records[place];
    const double h = grid.size_in(tile) * per_unit;
    anchor_cells(team, tile, out);
    if (beta == nullptr) {
      weigh_evenly(team, tile, constant_beta * h, out);
    } else {
      weigh_harmonically(team, tile, h, out);
    }
    team.barrier();
    if (first_face_beta != nullptr) {
      const FaceBeta* const own = face_betas + first_face_beta[tile];
      team.for_each(
          static_cast<int>(first_face_beta[tile + 1] - first_face_beta[tile]), [&](int n) {
            const auto face = static_cast<int>(own[n].face % tile_faces);
            if (out.weight[face] != 0)
              out.weight[face] = static_cast<Real>(own[n].beta * h * open.area(tile, face));
          });
      team.barrier();
    }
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

  /// d is summed in double and rounded once.
  OCTOMG_INLINE void anchor_cells(const SetupTeam& team, int tile,
                                  kernels::TileCoefficients<Real>& out) const {
    using namespace kernels;
    if (anchors.alpha == nullptr && anchors.constant_alpha == 0) {
      team.for_each(tile_cells, [&](int n) { out.extra[n] = out.volume_term[n] = 0; });
    } else {
      team.for_each(tile_cells, [&](int n) {
        out.extra[n] = out.volume_term[n] =
            static_cast<Real>(anchors.volume_term(tile, n) * per_unit);
      });
    }
    if (anchors.first_link[tile] == anchors.first_link[tile + 1]) return;
    const double* const held = anchors.conductances(team, tile);
    anchors.for_links(team, tile, [&](const Link& link, int n) {
      out.extra[n] = static_cast<Real>((anchors.volume_term(tile, n) + held[n]) * per_unit);
      out.volume_term[n] += static_cast<Real>(link.conductance * link.volume_share * per_unit);
    });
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
