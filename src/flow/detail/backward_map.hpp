// The flow map on the grid. Each cell keeps d, the way back to where its fluid was at the start of
// the window, and χ = ∫(p − ½|u|²)dt along that path. With T = I + ∇d, the impulse is Tᵀ·u₀(x + d),
// and that less ∇χ is the velocity. So u₀ is interpolated once, however many steps the window has.
#pragma once

#include "octomg/discretization/problem.hpp"
#include "octomg/flow/detail/bricks.hpp"

namespace octomg::detail {

/// d and χ at the centres of `grid`, a step on, but without that step's pressure. `map` is that of
/// the step before, if the window has one, and `steering` the velocity at the middle of the step.
Array<Quad> march_map(const Grid& grid, const Bricks* map, const Bricks& steering, int open_sides,
                      double dt);

/// By side: the velocity of what flows in there, if that is one constant.
struct Inflows {
  bool is_given[6];
  Vec3 velocity[6];
  int open_sides;  ///< a bit for each side where the velocity is free
};

struct PulledBack {
  FaceField velocity;
  std::vector<double> strains;  ///< by leaf: how far the map has stretched or sheared its fluid
};

/// It also sharpens `map`, for the next step's spline.
PulledBack pull_back(const Grid& grid, const Array<Quad>& map, const Bricks& start,
                     const Inflows& inflows);

/// χ += dt·p.
void add_pressure(const Array<Quad>& map, const CellField& pressure, double dt);

}  // namespace octomg::detail
