// The hybrid flow map: particles beside the solids and in their wakes, and a map on the grid
// elsewhere.
//
// Both give the velocity as it would be without the pressure of the present step. So the projection
// finds the true pressure, and the two agree where they meet.
#pragma once

#include "octomg/flow/detail/backward_map.hpp"
#include "octomg/flow/detail/particles.hpp"
#include "octomg/flow/flow.hpp"

namespace octomg::detail {

/// The level of the particles, above the base.
int particle_level(const Scene& scene);

class HybridScheme {
 public:
  explicit HybridScheme(const Scene& scene)
      : options_(*scene.flow_map), level_(particle_level(scene)) {}

  /// ∂u/∂t, by which the velocity is carried on to the middle of a step. Empty before the first.
  FaceField rate;

  /// On the old grid: moves the particles. Returns the rule that gives them their tiles.
  Refinement depart(const Discretization& discrete, const FaceField& velocity,
                    const FaceField& acceleration, const std::array<Boundary, 6>& sides,
                    double time, double dt, double last_dt);

  /// On the new grid: the velocity before its projection.
  FaceField arrive(const Discretization& discrete, const std::array<Boundary, 6>& sides,
                   double time, double dt);

  void take_pressure(const CellField& pressure, double dt) const {
    add_pressure(map_, pressure, dt);
  }

  Index particles() const { return length(swarm_.particles); }

  FlowMapState state() const;
  void restore(const Discretization& discrete, const FlowMapState& state);

 private:
  bool window_goes_on(const Domain& domain, const std::array<Boundary, 6>& sides);

  FlowMapOptions options_;
  int level_;

  int steps_ = 0;  ///< of the window; 0 once it is over
  Inflows inflows_{};
  FaceField start_velocity_;
  std::optional<Bricks> start_;
  Array<Quad> map_;
  Swarm swarm_;

  // From depart() to arrive().
  std::optional<Bricks> steering_, old_map_;
  Array<Particle> flying_;
  Array<ImpulseGradient> gradients_;
};

}  // namespace octomg::detail
