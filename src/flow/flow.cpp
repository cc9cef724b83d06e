#include "octomg/flow/flow.hpp"

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_scal.hpp>
#include <utility>

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/stopwatch.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/flow/detail/extension.hpp"
#include "octomg/flow/detail/pyramid.hpp"
#include "octomg/flow/detail/regrid.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/grid/plain_order.hpp"
#include "octomg/solver/detail/solver_state.hpp"

namespace octomg {
namespace {

constexpr double max_steps_at_once = 1e6;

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

}  // namespace

class Flow::Stepper {
 public:
  explicit Stepper(Scene given) : scene(checked_scene(std::move(given))) {
    const detail::Recycler::Use use(recycler);
    solver.emplace(detail::grid_for_bodies(scene, 0, room_), problem_now(), scene.solver);
    const Grid& grid = solver->grid();
    velocity = grid.face_field(scene.initial_velocity);
    acceleration = grid.face_field();
    pressure = grid.cell_field();
    // The impulse that starts the flow is no pressure to go on from.
    solver->project(velocity, grid.cell_field());
    extend();
  }

  Stepper(Scene given, const FlowState& state)
      : scene(checked_scene(std::move(given))),
        time(state.time),
        threshold(state.vorticity_threshold) {
    const detail::Recycler::Use use(recycler);
    std::vector<TileAddress> tiles;
    for (const auto& [level, x, y, z] : state.tiles) {
      detail::require_depth(scene.domain, level);
      tiles.push_back({level, {x, y, z}});
    }
    const Grid grid(scene.domain, {Refinement::towards(scene.domain, tiles)});
    if (!(grid.tiles() == tiles))
      throw InputError("the flow state's tiles are not a grid on this scene's domain");
    detail::require_size("the state's velocity", state.velocity.size(), grid.face_count(), "faces");
    detail::require_size("the state's acceleration", state.acceleration.size(), grid.face_count(),
                         "faces");
    detail::require_size("the state's pressure", state.pressure.size(), grid.cell_count(), "cells");
    velocity = from_plain_order(Items::faces, state.velocity);
    acceleration = from_plain_order(Items::faces, state.acceleration);
    pressure = from_plain_order(Items::cells, state.pressure);
    solver.emplace(grid, problem_now(), scene.solver);
  }

  /// Half of the pressure's push acts where a particle starts and half where it ends, which makes
  /// the splitting second order. The projection then finds the whole push, and not just its change.
  void step(double until, Steps& steps) {
    const detail::ProfileRegion region("octomg::step");
    const detail::Recycler::Use use(recycler);
    const double dt = until - std::exchange(time, until);
    detail::Stopwatch watch;
    const Problem problem = problem_now(dt);
    rebuild(problem, steps);
    steps.rebuild_seconds += watch.lap();

    KokkosBlas::axpy(dt / 2, acceleration, velocity);
    scene.advection->advect(solver->grid(), velocity, dt);
    KokkosBlas::axpy(-dt / 2, acceleration, velocity);
    detail::admit_inflow(solver->grid(), problem.boundary, dt, velocity);
    detail::copy(acceleration, velocity);
    KokkosBlas::scal(pressure, dt, pressure);

    watch.lap();
    steps.last = solver->project(velocity, pressure, Start::warm);
    steps.projection_seconds += watch.lap();

    KokkosBlas::axpby(1 / dt, velocity, -1 / dt, acceleration);
    KokkosBlas::scal(pressure, 1 / dt, pressure);
    extend();
  }

  Scene scene;
  double time = 0;
  double threshold = 0;
  std::optional<Solver> solver;
  FaceField velocity, acceleration;
  CellField pressure;
  detail::Recycler recycler{Function::unlimited, 0.25};

 private:
  std::vector<RigidVelocity> body_velocities() const {
    std::vector<RigidVelocity> all;
    for (const Body& body : scene.bodies) all.push_back(velocity_of(body, time, scene.motion_step));
    return all;
  }

  /// The projection solves for dt·p, so the sides' values of p are scaled likewise.
  Problem problem_now(double dt = 0) const {
    Problem problem;
    problem.boundary = scene.boundary(time);
    for (Boundary& side : problem.boundary) side.value = multiplied(side.value, dt);
    const std::vector<RigidVelocity> velocities = body_velocities();
    for (std::size_t n = 0; n < scene.bodies.size(); ++n) {
      Solid& solid = problem.solids.emplace_back(
          placed(scene.bodies[n].level_set, scene.bodies[n].pose(time)));
      solid.velocity = velocities[n].as_function();
      solid.thin = scene.bodies[n].thin;
      solid.seal = scene.bodies[n].seal;
    }
    return problem;
  }

  void rebuild(const Problem& problem, Steps& steps) {
    const detail::ProfileRegion region("octomg::rebuild");
    const Grid old = solver->grid();
    const detail::Regridded next =
        scene.vorticity ? detail::grid_for_vorticity(scene, time, room_, old, velocity, threshold)
                        : detail::Regridded{detail::grid_for_bodies(scene, time, room_), 0, false};
    threshold = next.threshold;
    steps.over_budget = steps.over_budget || next.over_budget;
    if (next.grid.tiles() == old.tiles()) return solver->update(problem);
    solver = Solver(next.grid, problem, scene.solver);
    velocity = detail::transfer_faces(old, velocity, next.grid);
    acceleration = detail::transfer_faces(old, acceleration, next.grid);
    pressure = detail::transfer_cells(old, pressure, next.grid);
  }

  void extend() const {
    detail::extend_into_solids(solver->state().discrete(), body_velocities(), velocity,
                               acceleration, pressure);
  }

  Index room_ = detail::flow_cells_that_fit();
};

Flow::Flow(Scene scene) : stepper_(std::make_unique<Stepper>(std::move(scene))) {}
Flow::Flow(Scene scene, const FlowState& state)
    : stepper_(std::make_unique<Stepper>(std::move(scene), state)) {}
Flow::~Flow() = default;
Flow::Flow(Flow&& other) noexcept = default;
Flow& Flow::operator=(Flow&& other) noexcept = default;

Steps Flow::advance_to(double time) {
  Stepper& s = *stepper_;
  Steps steps;
  while (s.time < time && steps.last.converged()) {
    const double rate = detail::largest_scaled(solver().grid(), s.velocity, detail::Scaling::rate);
    const double left = std::ceil((time - s.time) * rate / s.scene.cfl - 1e-9);
    if (!(left < max_steps_at_once)) {
      throw LimitError(detail::text("reaching t = ", time, " would take ", left,
                                    " steps; the limit is ", max_steps_at_once, " at once"));
    }
    s.step(left > 1 ? s.time + (time - s.time) / left : time, steps);
    ++steps.count;
    steps.most_iterations = std::max(steps.most_iterations, steps.last.iterations);
    steps.largest_divergence = std::max(steps.largest_divergence, steps.last.divergence);
    steps.largest_incompatibility =
        std::max(steps.largest_incompatibility, steps.last.incompatibility);
  }
  return steps;
}

double Flow::time() const { return stepper_->time; }
const Solver& Flow::solver() const { return *stepper_->solver; }
const FaceField& Flow::velocity() const { return stepper_->velocity; }
const CellField& Flow::pressure() const { return stepper_->pressure; }

std::vector<Vec3> Flow::forces() const {
  const detail::Recycler::Use use(stepper_->recycler);
  return solver().forces(pressure());
}

FlowState Flow::state() const {
  FlowState state{time(),
                  stepper_->threshold,
                  {},
                  to_plain_order(Items::faces, velocity()),
                  to_plain_order(Items::faces, stepper_->acceleration),
                  to_plain_order(Items::cells, pressure())};
  for (const auto& [level, at] : solver().grid().tiles())
    state.tiles.push_back({level, at.x, at.y, at.z});
  return state;
}

}  // namespace octomg
