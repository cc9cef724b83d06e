// What can be read off a velocity field.
#pragma once

#include "octomg/solver/solver.hpp"

namespace octomg {

/// The magnitude of the vorticity at the cell centres.
CellField vorticity(const Grid& grid, const Array<const double>& velocity);

/// ½∫|u|² over the fluid.
double kinetic_energy(const Solver& solver, const Array<const double>& velocity);

/// The velocity at the cell centres: the mean of each pair of faces, weighted by their open areas.
Array<Vec3> cell_velocities(const Solver& solver, const Array<const double>& velocity);

/// The magnitude of that.
CellField speed(const Solver& solver, const Array<const double>& velocity);

}  // namespace octomg
