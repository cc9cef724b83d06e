// Finds the *tangled* blocks: those with fluid on both sides of a thin solid, or of a drop in β.
#pragma once

#include "octomg/hierarchy/detail/partition.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::detail {

/// Whether strong faces connect all the sizeable cells of a block, judged against the tile's
/// strongest face. This clears most blocks at a small part of a partition's cost.
template <class Stencil, class Real>
OCTOMG_INLINE bool holds_together(kernels::ScalarRow<Real> row, const Stencil& a, Real strongest) {
  using namespace kernels;
  int strong[3] = {};  // by axis: the cells with a strong face to their partner
  for_phases([&](int phase) {
    unrolled<3>(
        [&](int axis) { strong[axis] |= int{3 * a.inner(row, axis, phase) > strongest} << phase; });
  });
  if ((strong[0] & strong[1] & strong[2]) == 0xff) return true;
  int sizeable = 0;
  for_phases([&](int phase) {
    sizeable |= int{5 * (diagonal(row, a, phase) - a.extra(row, phase)) > 2 * strongest} << phase;
  });
  int reached = sizeable & -sizeable;
  for (int before = 0; before != reached;) {
    before = reached;
    unrolled<3>([&](int axis) {
      const int low = axis == 0 ? 0x55 : (axis == 1 ? 0x33 : 0x0f);
      const int from = reached & strong[axis];
      reached |= (from & low) << (1 << axis) | (from & ~low) >> (1 << axis);
    });
  }
  return (sizeable & ~reached) == 0;
}

template <class Real>
OCTOMG_INLINE bool is_tangled(const kernels::TileCoefficients<Real>& record, int block,
                              Real strongest) {
  const kernels::ScalarRow<Real> row{block};
  const kernels::StoredStencil<Real, Real> a{&record};
  if (record.flags[block] == 0 || holds_together(row, a, strongest)) return false;
  BlockGraph<8> graph(8);
  for (int phase = 0; phase < 8; ++phase) {
    for (int axis = 0; axis < 3; ++axis) {
      graph.add_face(phase, phase ^ (1 << axis), a.inner(row, axis, phase));
      graph.add_face(phase, BlockGraph<8>::outside, a.outer(row, axis, phase));
    }
  }
  return graph.partition() > 1;
}

}  // namespace octomg::detail
