// What a Flow holds, and one step of it.
#pragma once

#include "octomg/flow/detail/hybrid_scheme.hpp"
#include "octomg/flow/detail/loads.hpp"

namespace octomg {

class Flow::Stepper {
 public:
  explicit Stepper(Scene given);
  Stepper(Scene given, const FlowState& state);

  void step(double until, Steps& steps);
  const detail::Loads& loads();

  Scene scene;
  double time = 0;
  double last_step = 0;
  double threshold = 0;
  std::optional<Solver> solver;
  FaceField velocity;
  FaceField acceleration;  ///< by the pressure, in the last step
  CellField pressure;
  std::optional<detail::HybridScheme> flow_map;

 private:
  std::vector<RigidVelocity> body_velocities() const;
  Problem problem_now(double dt = 0) const;
  /// Returns the grid that it had before.
  Grid rebuild(const Problem& problem, const std::optional<Refinement>& wake, Steps& steps);
  void step_by_advection(const Problem& problem, double dt, Steps& steps);
  void step_by_flow_map(const Problem& problem, double dt, Steps& steps);
  void project(double dt, Steps& steps);
  void extend() const;

  detail::Recycler recycler_{Function::unlimited, 0.25};
  Index room_;
  std::optional<detail::Loads> loads_;
};

}  // namespace octomg
