// The velocity at a cell's centre: the mean of each pair of faces, weighted by their open areas.
#pragma once

#include "octomg/solver/detail/solver_state.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg::detail {

struct CellVelocity {
  kernels::Apertures open;
  const CellKind* kinds;
  const double* faces;

  CellVelocity(const Solver& solver, const Array<const double>& velocity)
      : open(solver.state().discrete().cuts.view()),
        kinds(solver.cell_kinds().data()),
        faces(velocity.data()) {
    require_size("the velocity", velocity.size(), solver.grid().face_count(), "faces");
  }

  OCTOMG_INLINE double along(kernels::CellAt cell, int axis) const {
    const double low = faces[cell.face(2 * axis)];
    const double high = faces[cell.face(2 * axis + 1)];
    double mean = (low + high) / 2;
    if (open.slots[cell.tile] != kernels::uniform_slot) {
      const double a = open.area(cell, 2 * axis);
      const double b = open.area(cell, 2 * axis + 1);
      mean = kernels::quotient(a * low + b * high, a + b);
    }
    return kinds[cell.index()] == CellKind::fluid ? mean : 0;
  }

  OCTOMG_INLINE Vec3 operator()(Index index) const {
    const kernels::CellAt cell = kernels::cell_from_index(index);
    return {along(cell, 0), along(cell, 1), along(cell, 2)};
  }
};

}  // namespace octomg::detail
