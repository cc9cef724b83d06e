// A solution on the surfaces of the solids.
#pragma once

#include "octomg/solver/solver.hpp"

namespace octomg {

/// The piece of a solid's surface in one cell or, if it holds a value, across one link.
struct SurfacePatch {
  int solid;
  Vec3 point;
  Vec3 normal;  ///< out of the solid
  double area;
  double pressure;
  double flux;  ///< from the fluid through all of it
};

/// In the order of the solids. A solid's fluxes add up to its entry in Solver::fluxes, but for what
/// crosses a gap that has no cell centre in it.
std::vector<SurfacePatch> surface_patches(const Solver& solver, const Array<const double>& p);

}  // namespace octomg
