// The force and the torque of the pressure on each body.
//
// The pressure of a step is no use for them: it lags half a step behind a moving wall, and it holds
// the jolt of every cell that the wall covers or uncovers. So the pressure of the present moment is
// solved for, from the velocity alone, in each body's own frame:
//
//     ∇p = (u − V)×ω − ∇(½|u|² − V·u) − a,   with ∇·a = 0, and a·n = (∂V/∂t)·n on the body.
//
// V is the body's rigid velocity on the tiles around it, and 0 on the others. Its terms have no
// divergence, so each tile can have its own.
#pragma once

#include "octomg/flow/flow.hpp"

namespace octomg::detail {

struct Loads {
  std::vector<Vec3> forces, torques;
};

struct FlowMoment {
  const Scene& scene;
  double time;
  double dt;  ///< the factor on the sides' values of p in the solver's problem
  FaceField velocity;
  CellField pressure;  ///< a first guess
};

Loads loads_on(Solver& solver, const FlowMoment& moment);

}  // namespace octomg::detail
