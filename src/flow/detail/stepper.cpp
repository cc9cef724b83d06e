#include "octomg/flow/detail/stepper.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_scal.hpp>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/flow/detail/extension.hpp"
#include "octomg/flow/detail/moving_sheets.hpp"
#include "octomg/flow/detail/open_sides.hpp"
#include "octomg/flow/detail/regrid.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/grid/plain_order.hpp"
#include "octomg/solver/detail/solver_state.hpp"

namespace octomg {
namespace {

Scene checked_scene(Scene scene) {
  using detail::text;
  scene.solver.stop = Stop::residual;  // a step needs a small divergence, and no flux
  if (!(scene.cfl > 0 && scene.cfl <= 8))
    throw InputError(text("flow.cfl is ", scene.cfl, "; expected above 0 and up to 8"));
  if (!(scene.domain.tiles() * 8 == scene.domain.cells) && scene.domain.cells.x > 0)
    throw InputError(text("grid.cells is ", scene.domain.cells,
                          "; a flow needs multiples of 8, such as ", scene.domain.tiles() * 8));
  if (!(scene.motion_step > 0))
    throw InputError(text("motion_step is ", scene.motion_step, "; expected above 0"));
  if (scene.flow_map && !(scene.flow_map->window >= 1 && scene.flow_map->lifetime > 0))
    throw InputError("a flow map's window must be 1 or more, and its lifetime above 0");
  for (const Boundary& side : scene.boundary(0)) {
    if (side.is_free)
      throw InputError("a flow has no free sides; use dirichlet = 0 for one that fluid may cross");
  }
  if (scene.vorticity) {
    if (!(scene.vorticity->threshold > 0))
      throw InputError("the vorticity threshold must be above 0");
    detail::require_depth(scene.domain, scene.vorticity->levels);
  }
  return scene;
}

Function multiplied(const Function& f, double factor) {
  if (f.constant()) return Function(*f.constant() * factor).named(f.name());
  return Function::from_batch(
             [=](const Array<const Vec3>& points, const Array<double>& values, double /*reach*/) {
               f.evaluate(points, values);
               KokkosBlas::scal(values, factor, values);
             })
      .named(f.name());
}

FaceField copy_of(const FaceField& field) {
  auto twin = detail::uninitialized<double>("face_field", detail::length(field));
  detail::copy(twin, field);
  return twin;
}

}  // namespace

Flow::Stepper::Stepper(Scene given)
    : scene(checked_scene(std::move(given))), room_(detail::flow_cells_that_fit(scene)) {
  const detail::Recycler::Use use(recycler_);
  solver.emplace(detail::grid_for_bodies(scene, 0, room_), problem_now(), scene.solver);
  const Grid& grid = solver->grid();
  velocity = grid.face_field(scene.initial_velocity);
  acceleration = grid.face_field();
  pressure = grid.cell_field();
  // The impulse that starts the flow is no pressure to go on from.
  solver->project(velocity, grid.cell_field());
  extend();
  if (scene.flow_map) flow_map.emplace(scene);
}

Flow::Stepper::Stepper(Scene given, const FlowState& state)
    : scene(checked_scene(std::move(given))),
      time(state.time),
      last_step(state.last_step),
      threshold(state.vorticity_threshold),
      room_(detail::flow_cells_that_fit(scene)) {
  const detail::Recycler::Use use(recycler_);
  const Grid grid = detail::grid_of(scene.domain, state.tiles);
  detail::require_size("the state's velocity", state.velocity.size(), grid.face_count(), "faces");
  detail::require_size("the state's acceleration", state.acceleration.size(), grid.face_count(),
                       "faces");
  detail::require_size("the state's pressure", state.pressure.size(), grid.cell_count(), "cells");
  velocity = from_plain_order(Items::faces, state.velocity);
  acceleration = from_plain_order(Items::faces, state.acceleration);
  pressure = from_plain_order(Items::cells, state.pressure);
  solver.emplace(grid, problem_now(), scene.solver);
  if (scene.flow_map) flow_map.emplace(scene).restore(solver->state().discrete(), state.flow_map);
}

void Flow::Stepper::step(double until, Steps& steps) {
  const detail::ProfileRegion region("octomg::step");
  const detail::Recycler::Use use(recycler_);
  const double dt = until - std::exchange(time, until);
  loads_.reset();
  if (flow_map) {
    step_by_flow_map(problem_now(dt), dt, steps);
  } else {
    step_by_advection(problem_now(dt), dt, steps);
  }
  last_step = dt;
}

/// Half of the pressure's push acts where a particle starts and half where it ends, which makes
/// the splitting second order. The projection then finds the whole push, and not just its change.
void Flow::Stepper::step_by_advection(const Problem& problem, double dt, Steps& steps) {
  if (const Grid old = rebuild(problem, std::nullopt, steps);
      &old.tree() != &solver->grid().tree()) {
    velocity = detail::transfer_faces(old, velocity, solver->grid());
    acceleration = detail::transfer_faces(old, acceleration, solver->grid());
  }

  KokkosBlas::axpy(dt / 2, acceleration, velocity);
  scene.advection->advect(solver->grid(), velocity, dt);
  KokkosBlas::axpy(-dt / 2, acceleration, velocity);
  detail::admit_inflow(solver->grid(), problem.boundary, dt, velocity);
  project(dt, steps);
}

void Flow::Stepper::step_by_flow_map(const Problem& problem, double dt, Steps& steps) {
  if (flow_map->rate.size() == 0) {  // a trial step stands in for the one before the first
    const FaceField trial = flow_map->rate = copy_of(velocity);
    MacCormack().advect(solver->grid(), trial, dt);
    solver->project(trial, solver->grid().cell_field());
    KokkosBlas::axpby(-1 / dt, velocity, 1 / dt, trial);
  }
  const Refinement wake = flow_map->depart(solver->state().discrete(), velocity, acceleration,
                                           problem.boundary, time - dt, dt, last_step);
  acceleration = {};
  const Grid old = rebuild(problem, wake, steps);
  const FaceField before = detail::transfer_faces(old, std::exchange(velocity, {}), solver->grid());
  velocity = flow_map->arrive(solver->state().discrete(), problem.boundary, time, dt);
  acceleration = detail::uninitialized<double>("face_field", detail::length(velocity));
  project(dt, steps);
  flow_map->take_pressure(pressure, dt);
  KokkosBlas::axpby(1 / dt, velocity, -1 / dt, flow_map->rate = before);
}

void Flow::Stepper::project(double dt, Steps& steps) {
  if (scene.walls == Walls::slip)
    detail::keep_sides_apart(solver->state().discrete(), body_velocities(), dt, velocity);
  detail::calm_backflow(solver->grid(), solver->state().discrete().problem.boundary, dt, velocity);
  detail::copy(acceleration, velocity);
  KokkosBlas::scal(pressure, dt, pressure);
  detail::Stopwatch watch;
  steps.last = solver->project(velocity, pressure, Start::warm);
  steps.projection_seconds += watch.lap();
  KokkosBlas::axpby(1 / dt, velocity, -1 / dt, acceleration);
  KokkosBlas::scal(pressure, 1 / dt, pressure);
  extend();
}

const detail::Loads& Flow::Stepper::loads() {
  const detail::Recycler::Use use(recycler_);
  if (!loads_) {
    const double dt = last_step > 0 ? last_step : scene.motion_step;
    loads_ = detail::loads_on(*solver, {scene, time, dt, velocity, pressure});
  }
  return *loads_;
}

std::vector<RigidVelocity> Flow::Stepper::body_velocities() const {
  std::vector<RigidVelocity> all;
  for (const Body& body : scene.bodies) all.push_back(velocity_of(body, time, scene.motion_step));
  return all;
}

/// The projection solves for dt·p, so the sides' values of p are scaled likewise.
Problem Flow::Stepper::problem_now(double dt) const {
  Problem problem;
  problem.boundary = scene.boundary(time);
  for (Boundary& side : problem.boundary) side.value = multiplied(side.value, dt);
  const std::vector<RigidVelocity> velocities = body_velocities();
  for (std::size_t n = 0; n < scene.bodies.size(); ++n) {
    Solid& solid =
        problem.solids.emplace_back(placed(scene.bodies[n].level_set, scene.bodies[n].pose(time)));
    solid.velocity = velocities[n].as_function();
    solid.thin = scene.bodies[n].thin;
    solid.seal = scene.bodies[n].seal;
  }
  return problem;
}

Grid Flow::Stepper::rebuild(const Problem& problem, const std::optional<Refinement>& wake,
                            Steps& steps) {
  const detail::ProfileRegion region("octomg::rebuild");
  detail::Stopwatch watch;
  Grid old = solver->grid();
  detail::Regridded next{detail::grid_for_bodies(scene, time, room_, wake), 0, false};
  if (scene.vorticity)
    next = detail::grid_for_vorticity(scene, next.grid, room_, old, velocity, threshold);
  threshold = next.threshold;
  steps.over_budget = steps.over_budget || next.over_budget;
  if (next.grid.tiles() == old.tiles()) {
    solver->update(problem);
  } else {
    solver = Solver(next.grid, problem, scene.solver);
    pressure = detail::transfer_cells(old, pressure, next.grid);
  }
  steps.rebuild_seconds += watch.lap();
  return old;
}

void Flow::Stepper::extend() const {
  detail::extend_into_solids(solver->state().discrete(), body_velocities(),
                             scene.walls == Walls::slip, velocity, acceleration, pressure);
}

}  // namespace octomg
