// What a Solver holds.
#pragma once

#include "octomg/discretization/detail/face_velocity.hpp"
#include "octomg/discretization/detail/walls.hpp"
#include "octomg/solver/detail/engine.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg::detail {

/// All that Solver::update replaces, but for the coefficients.
struct PosedProblem {
  PosedProblem(const Grid& grid, const Problem& problem, Precision precision)
      : discrete(grid, problem, precision != Precision::double_),
        regions(discrete),
        side_velocities(discrete),
        wall_motion(discrete) {}

  Discretization discrete;
  Regions regions;
  SideVelocities side_velocities;
  WallMotion wall_motion;
};

struct SolverState {
  Options options;
  std::unique_ptr<PosedProblem> posed;
  std::unique_ptr<Engine> engine;
  std::string source_warning;  ///< of the last source that was given as a function
  CellField own_rhs;           ///< for singular problems and projections

  const Discretization& discrete() const { return posed->discrete; }

  void require_cells(const char* name, const Array<const double>& field) const {
    require_size(name, field.size(), discrete().grid.cell_count(), "cells");
  }
};

/// Solver::sample, but of points in this rank's own cells, and not collective.
std::vector<double> sample_own(const Solver& solver, const Array<const double>& field,
                               const std::vector<Vec3>& points);

void clear_outside_fluid(const Discretization& discrete, const CellField& p);

/// Throws InputError, naming the place, if a fluid cell has no finite value.
void require_finite_in_fluid(const Discretization& discrete, const char* name,
                             const Array<const double>& field);

}  // namespace octomg::detail
