#include "octomg/flow/flow.hpp"

#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/flow/detail/regrid.hpp"
#include "octomg/flow/detail/step_size.hpp"
#include "octomg/flow/detail/stepper.hpp"
#include "octomg/grid/plain_order.hpp"
#include "octomg/solver/detail/solver_state.hpp"

namespace octomg {
namespace {

constexpr double max_steps_at_once = 1e6;

/// A flow map steers by a velocity that it carries on in time, which holds for this far.
constexpr double most_map_cfl = 1;

/// The steps still to take may grow to this, or by this factor within one call, before the flow
/// counts as having run away.
constexpr double harmless_steps = 2e4, most_growth = 300;

}  // namespace

Flow::Flow(Scene scene) : stepper_(std::make_unique<Stepper>(std::move(scene))) {}
Flow::Flow(Scene scene, const FlowState& state)
    : stepper_(std::make_unique<Stepper>(std::move(scene), state)) {}
Flow::~Flow() = default;
Flow::Flow(Flow&& other) noexcept = default;
Flow& Flow::operator=(Flow&& other) noexcept = default;

Steps Flow::advance_to(double time) {
  Stepper& s = *stepper_;
  Steps steps;
  double first_estimate = 0;
  const double cfl = s.scene.flow_map ? std::min(s.scene.cfl, most_map_cfl) : s.scene.cfl;
  while (s.time < time && steps.last.converged()) {
    const double span = time - s.time;
    double rate = detail::largest_scaled(solver().grid(), s.velocity, detail::Scaling::rate);
    if (std::isfinite(rate))
      rate = std::max(rate, detail::coming_rate(s.scene, solver().state().discrete(), s.time,
                                                std::min(span, cfl / rate)));
    const double left = std::ceil(span * rate / cfl - 1e-9);
    if (steps.count == 0) first_estimate = left;
    if (!(left < max_steps_at_once) ||
        left > std::max(harmless_steps, most_growth * first_estimate)) {
      const std::string need = detail::text("reaching t = ", time, " would take ", left, " steps");
      if (s.time == 0)
        throw LimitError(detail::text(need, "; the limit is ", max_steps_at_once, " at once"));
      steps.last.status = Status::diverged;
      steps.last.diagnosis = detail::text("the speed has run away at t = ", s.time, ": ", need);
      break;
    }
    s.step(left > 1 ? s.time + span / left : time, steps);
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
std::vector<Vec3> Flow::forces() const { return stepper_->loads().forces; }
std::vector<Vec3> Flow::torques() const { return stepper_->loads().torques; }
Index Flow::particles() const { return stepper_->flow_map ? stepper_->flow_map->particles() : 0; }

FlowState Flow::state() const {
  return {time(),
          stepper_->threshold,
          detail::tile_list(solver().grid()),
          to_plain_order(Items::faces, velocity()),
          to_plain_order(Items::faces, stepper_->acceleration),
          to_plain_order(Items::cells, pressure()),
          stepper_->last_step,
          stepper_->flow_map ? stepper_->flow_map->state() : FlowMapState{}};
}

}  // namespace octomg
