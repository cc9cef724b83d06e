// Periodic axes that are not a whole number of tiles on a coarse level.
#pragma once

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/grid/grid_view.hpp"

namespace octomg::detail {

/// Below the base level a periodic domain may end in the middle of a tile. The rest of that tile
/// becomes a wire along the axis: five faces in series that conduct as the seam does. Once the axis
/// is down to four cells, a wire would outweigh them; the faces between them stand in for the seam.
template <class Real>
struct BridgeSeams {
  GridView grid;
  kernels::TileCoefficients<Real>* records;

  OCTOMG_INLINE bool ends_halfway(int tile, int axis) const {
    return grid.periodic[axis] && grid.topology.child(tile, 1 << axis) == kernels::no_tile;
  }

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    using namespace kernels;
    Real* const weight = records[place].weight;
    for (int axis = 0; axis < 3; ++axis) {
      if (!grid.periodic[axis]) continue;
      const bool is_alone = grid.topology[tile].neighbour[2 * axis] == tile;
      const bool after_wire = ends_halfway(grid.topology[tile].neighbour[2 * axis], axis);
      team.for_each(64, [&](int line) {
        const auto face = [&](int step) -> Real& {
          return weight[face_index(axis, side_cell(2 * axis, line).with(axis, step))];
        };
        if (is_alone && after_wire) {
          for (int step = 1; step < 4 && face(0) > 0; ++step) face(step) *= 2;
          face(0) = face(4) = 0;
          return;
        }
        if (after_wire) face(0) *= 5;
        if (!ends_halfway(tile, axis)) return;
        face(4) *= 5;
        for (int step = 5; step <= 8; ++step) face(step) = face(4);
      });
    }
  }
};

}  // namespace octomg::detail
