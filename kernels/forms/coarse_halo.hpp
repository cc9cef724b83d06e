// The coarse values in and around a tile, by block, read in place.
#pragma once

#include "octomg/kernels/forms/simd_row.hpp"
#include "octomg/kernels/layout/topology.hpp"

#if OCTOMG_HAS_SIMD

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
    return row.load_above(own);
  }

  template <class Row>
  OCTOMG_INLINE auto across(Row row, int side) const {
    const int axis = axis_of(side);
    if (axis == 0) {
      const auto next = row.by_lines([&](Int3 line) {
        return beyond[side][cell_index(line.with(0, 3 - 3 * is_high(side)))] - Vector<Real, 4>{};
      });
      return Row::shifted(centre(row), next, is_high(side) != 0);
    }
    return row.by_lines([&](Int3 line) {
      return Row::read_above(line[axis] == 3 * is_high(side) ? beyond[side] : own,
                             line.with(axis, (line[axis] + sign_of(side)) & 3));
    });
  }
};

}  // namespace octomg::kernels

#endif
