#include "octomg/flow/detail/moving_sheets.hpp"

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/flow/detail/extension.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// Whether a mostly closed face lies between two mostly open cells.
OCTOMG_INLINE bool faces_a_sheet(const GridView& grid, const Apertures& open, CellAt cell,
                                 int side) {
  if (open.volume(cell.tile, cell_index(cell.at)) <= 0.5 || open.area(cell, side) > 0.5)
    return false;
  const CellAt other = grid.topology.across(cell, side);
  return grid.is_peer(cell, other) && open.volume(other.tile, cell_index(other.at)) > 0.5;
}

struct FindSheets {
  GridView grid;
  Apertures open;
  bool* has_sheet;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const int count = team.sum<int>(tile_blocks, [&](int block) {
      int found = 0;
      for_phases([&](int phase) {
        unrolled<6>([&](int side) {
          found +=
              int{faces_a_sheet(grid, open, {tile, block_at(block) * 2 + bits_of(phase)}, side)};
        });
      });
      return found;
    });
    team.for_each(1, [&](int /*only*/) { has_sheet[tile] = count > 0; });
  }
};

struct KeepSidesApart {
  GridView grid;
  Apertures open;
  const bool* has_sheet;        ///< by tile
  const RigidVelocity* solids;  ///< by place in the list
  double dt;
  const double* velocity;
  double* changed;  ///< by place too

  OCTOMG_INLINE int faces_near_a_sheet(int tile) const {
    bool is_near = has_sheet[tile];
    for (const int next : grid.topology[tile].neighbour)
      is_near = is_near || (next != no_tile && has_sheet[next]);
    return is_near ? tile_faces : 0;
  }

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    team.for_each(faces_near_a_sheet(tile), [&](int n) {
      double& value = changed[Index{place} * tile_faces + n] =
          velocity[Index{tile} * tile_faces + n];
      const CellSide face = owner_of_face(n);
      const CellAt cell{tile, face.cell};
      const CellAt twin = grid.topology.across(cell, face.side);
      if (open.area(tile, n) == 0 || !grid.is_peer(cell, twin)) return;
      const Index own = cell.face(face.side);
      for (int side = 0; side < 6; ++side) {
        if (axis_of(side) == axis_of(face.side) ||
            !(faces_a_sheet(grid, open, cell, side) || faces_a_sheet(grid, open, twin, side)))
          continue;
        const CellAt behind = grid.topology.across(cell, side ^ 1);
        if (!grid.is_peer(cell, behind) || open.area(cell, side ^ 1) == 0 ||
            open.area(behind, face.side) == 0)
          continue;
        const double crossed =
            fabs(solids[place](grid.face_centre(own))[axis_of(side)]) * dt / grid.size_in(tile);
        value += lesser(8 * crossed, 1.0) * (velocity[behind.face(face.side)] - value);
      }
    });
  }
};

}  // namespace

void keep_sides_apart(const Discretization& discrete, const std::vector<RigidVelocity>& solids,
                      double dt, const FaceField& velocity) {
  if (solids.empty()) return;
  const std::vector<int> cut = discrete.cuts.cut_tiles();
  const auto nearest = to_device("solid_velocities", nearest_solids(discrete, solids, cut));
  const auto changed = uninitialized<double>("faces_near_sheets", length(cut) * tile_faces);
  const TileSet tiles(cut);
  const auto has_sheet = filled("has_sheet", discrete.grid.tree().tile_count(), false);
  for_setup_tiles("octomg::find_sheets", tiles.list(),
                  FindSheets{discrete.grid.view(), discrete.cuts.view(), has_sheet.data()});
  const KeepSidesApart apart{
      discrete.grid.view(), discrete.cuts.view(), has_sheet.data(), nearest.data(), dt,
      velocity.data(),      changed.data()};
  for_setup_tiles("octomg::keep_sides_apart", tiles.list(), apart);
  for_setup_tiles(
      "octomg::take_faces_near_sheets", tiles.list(),
      KOKKOS_LAMBDA(const SetupTeam& team, int tile, int place) {
        team.for_each(apart.faces_near_a_sheet(tile), [&](int n) {
          velocity(Index{tile} * tile_faces + n) = changed(Index{place} * tile_faces + n);
        });
      });
}

}  // namespace octomg::detail
