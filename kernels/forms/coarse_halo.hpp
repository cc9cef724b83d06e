// The coarse values in and around a tile, by block, read in place.
#pragma once

#include "octomg/kernels/layout/topology.hpp"

namespace octomg::kernels {

template <class Real>
struct CoarseHalo {
  const Real* own;
  const Real* beyond[6];

  OCTOMG_INLINE CoarseHalo(const Topology& topology, const TileField<Real>& u, int tile) {
    const auto octant = [&](int holder, int phase) { return u[holder] + octant_offset(phase); };
    const TileNode& node = topology[tile];
    own = octant(node.parent, phase_of(node.at));
    unrolled<6>([&](int side) {
      const int next = node.neighbour[side];
      if (next == no_tile) {
        beyond[side] = own;  // the weights there are zero
      } else if (node.is_junction(side)) {
        beyond[side] = octant(next, phase_of(node.at) ^ (1 << axis_of(side)));
      } else {
        beyond[side] = octant(topology[next].parent, phase_of(topology[next].at));
      }
    });
  }

  template <class Row>
  OCTOMG_INLINE auto centre(Row row) const {
    return row.gather([&](Int3 block) { return own[cell_index(block)]; });
  }

  template <class Row>
  OCTOMG_INLINE auto across(Row row, int side) const {
    const int axis = axis_of(side);
    return row.gather([&](Int3 block) {
      const Real* const values = block[axis] == 3 * is_high(side) ? beyond[side] : own;
      return values[cell_index(block.with(axis, (block[axis] + sign_of(side)) & 3))];
    });
  }
};

}  // namespace octomg::kernels
