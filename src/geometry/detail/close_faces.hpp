#pragma once
#include "octomg/core/detail/setup_team.hpp"

namespace octomg::detail {

/// Zeroes a tile's faces that touch a leaf cell for which is_closed(its index) holds.
template <class T, class IsClosed>
OCTOMG_INLINE void close_faces(const SetupTeam& team, const kernels::Topology& topology, int tile,
                               T* faces, const IsClosed& is_closed) {
  using namespace kernels;
  for_phases([&](int phase) {
    team.for_each(tile_blocks, [&](int block) {
      if (!is_closed(Index{tile} * tile_cells + phase_offset(phase) + block)) return;
      unrolled<3>([&](int axis) {
        faces[inner_face(axis, phase, block_at(block))] = 0;
        faces[outer_face(axis, phase, block_at(block).moved(axis, bit_of(phase, axis)))] = 0;
      });
    });
  });
  unrolled<6>([&](int side) {
    const int next = topology[tile].neighbour[side];
    if (next == no_tile || topology.is_inner(next)) return;
    team.for_each(64, [&](int n) {
      const Int3 at = side_cell(side, n);
      if (is_closed(topology.across({tile, at}, side).index())) faces[face_of(at, side)] = 0;
    });
  });
}

}  // namespace octomg::detail
