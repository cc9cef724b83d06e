// Finds the *tangled* blocks: those with fluid on both sides of a thin solid, or of a drop in β.
#pragma once

#include "octomg/hierarchy/detail/partition.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::detail {

/// Whether some cells of a block all reach one another. `strong` has, by axis, the cells with a way
/// to their partner.
OCTOMG_INLINE bool connects(const int (&strong)[3], int cells) {
  int reached = cells & -cells;
  for (int before = 0; before != reached;) {
    before = reached;
    kernels::unrolled<3>(
        [&](int axis) { reached |= kernels::mirrored(reached & strong[axis], axis); });
  }
  return (cells & ~reached) == 0;
}

/// Whether strong faces connect all the sizeable cells of a block, judged against the tile's
/// strongest face. This clears most blocks at a small part of a partition's cost.
template <class Stencil, class Real>
OCTOMG_INLINE bool holds_together(kernels::ScalarRow<Real> row, const Stencil& a, Real strongest) {
  using namespace kernels;
  int strong[3] = {};
  for_phases([&](int phase) {
    unrolled<3>(
        [&](int axis) { strong[axis] |= int{3 * a.inner(row, axis, phase) > strongest} << phase; });
  });
  if ((strong[0] & strong[1] & strong[2]) == 0xff) return true;
  int sizeable = 0;
  for_phases([&](int phase) {
    sizeable |= int{5 * (diagonal(row, a, phase) - a.extra(row, phase)) > 2 * strongest} << phase;
  });
  return connects(strong, sizeable);
}

template <class Stencil, class Real>
OCTOMG_INLINE bool falls_apart(kernels::ScalarRow<Real> row, const Stencil& a) {
  BlockGraph<8> graph(8);
  for (int phase = 0; phase < 8; ++phase) {
    for (int axis = 0; axis < 3; ++axis) {
      graph.add_face(phase, phase ^ (1 << axis), a.inner(row, axis, phase));
      graph.add_face(phase, BlockGraph<8>::outside, a.outer(row, axis, phase));
    }
  }
  return graph.partition() > 1;
}

template <class Real>
OCTOMG_INLINE bool is_tangled(const kernels::TileCoefficients<Real>& record, int block,
                              Real strongest) {
  const kernels::ScalarRow<Real> row{block};
  const kernels::StoredStencil<Real, Real> a{&record};
  return record.flags[block] != 0 && !holds_together(row, a, strongest) && falls_apart(row, a);
}

OCTOMG_INLINE bool is_tangled(const kernels::TileMask& mask, int block) {
  using namespace kernels;
  const auto open = [&](int axis) { return mask.inner[block] >> TileMask::bit(axis, 0) & 0xff; };
  const int strong[3] = {open(0), open(1), open(2)};
  return !connects(strong, mask.flags[block] >> active_flag & 0xff) &&
         falls_apart(ScalarRow<float>{block}, MaskedStencil<float>{1, &mask});
}

}  // namespace octomg::detail
