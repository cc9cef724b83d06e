// Periodic axes that are not a whole number of tiles on a coarse level.
#pragma once

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/grid/grid.hpp"
#include "octomg/kernels/repeat.hpp"

namespace octomg::detail {

/// The level from which cycles go on by aggregation, or 0. It is the finest on which a periodic
/// axis has an odd number of tiles, three or more, since on the next that axis would end inside a
/// tile. Or else the one on which a slender ring is down to a line of cells, which tiles solve
/// slowly.
inline int seam_level(const Grid& grid) {
  int finest = 0;
  for (int axis = 0; axis < 3; ++axis) {
    int level = grid.tree().base_level;
    int tiles = grid.domain().tiles()[axis];
    const Int3 cells = grid.domain().cells;
    int width = kernels::greater(cells[(axis + 1) % 3], cells[(axis + 2) % 3]);
    for (; tiles % 2 == 0 && width > 1; tiles /= 2, width = (width + 1) / 2) --level;
    if (grid.domain().periodic[axis] && tiles > 1) finest = kernels::greater(finest, level);
  }
  return finest;
}

/// Whether a periodic axis is shorter than a tile on a level; see kernels/repeat.hpp.
inline bool has_repeats(const Grid& grid, int level) {
  const Index tile = Index{kernels::tile_side}
                     << kernels::greater(grid.tree().base_level - level, 0);
  for (int axis = 0; axis < 3; ++axis) {
    if (grid.domain().periodic[axis] && 8 * grid.domain().tiles()[axis] < tile) return true;
  }
  return false;
}

template <class Real>
struct RepeatCoefficients {
  kernels::Topology topology;
  kernels::TileCoefficients<Real>* records;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    using namespace kernels;
    TileCoefficients<Real>& record = records[place];
    team.for_each(tile_faces, [&](int n) {
      const Face face = face_at(n);
      const int from = face_index(face.axis, original_of(topology, tile, face.above));
      if (from != n) record.weight[n] = record.weight[from];
    });
    team.for_each(tile_cells, [&](int n) {
      const int from = cell_index(original_of(topology, tile, cell_at(n)));
      if (from == n) return;
      record.extra[n] = record.extra[from];
      record.volume_term[n] = record.volume_term[from];
    });
  }
};

}  // namespace octomg::detail
