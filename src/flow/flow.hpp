// Incompressible, inviscid flow at unit density, on a grid that follows moving bodies.
#pragma once

#include "octomg/flow/advection.hpp"
#include "octomg/flow/body.hpp"
#include "octomg/flow/flow_state.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg {

struct VorticityRefinement {
  double threshold = 0;  ///< of |ω|
  int levels = 1;        ///< above the base
  Index max_cells = 0;   ///< the threshold rises as needed to stay within this; 0 is what fits
};

/// The hybrid particle-grid flow map; see docs/flow.md.
struct FlowMapOptions {
  int window = 8;       ///< the most steps through which one map carries the velocity
  double lifetime = 2;  ///< of a particle, and so of the fine grid in a wake
};

enum class Walls : std::uint8_t {
  slip,
  friction,  ///< advection sees the solids' own velocity inside them, which makes wakes
};

struct Scene {
  Domain domain;
  std::vector<Body> bodies;
  VectorFunction initial_velocity;
  std::function<std::array<Boundary, 6>(double time)> boundary = [](double) {
    return std::array<Boundary, 6>{};
  };
  /// Rules besides those of the bodies.
  std::function<std::vector<Refinement>(double time)> refinement = [](double) {
    return std::vector<Refinement>{};
  };
  std::optional<VorticityRefinement> vorticity;
  double cfl = 0.5;           ///< the most cells that the fluid crosses along an axis in a step
  double motion_step = 1e-3;  ///< the time step with which poses are differentiated
  Options solver;
  std::shared_ptr<const Advection> advection = std::make_shared<MacCormack>();
  std::optional<FlowMapOptions> flow_map{};  ///< takes the place of `advection`
  Walls walls = Walls::slip;
};

/// What happened in the steps of one Flow::advance_to.
struct Steps {
  int count = 0;
  Result last;  ///< of the last projection, or `diverged` if the flow ran away; then the steps end
                ///< early
  int most_iterations = 0;
  double largest_divergence = 0;
  double largest_incompatibility = 0;
  double projection_seconds = 0;
  double rebuild_seconds = 0;  ///< grid, transfer, cut cells and hierarchy
  bool over_budget = false;    ///< the bodies alone needed more than the vorticity rule's cells
};

class Flow {
 public:
  /// Starts at time 0 from the initial velocity, projected.
  explicit Flow(Scene scene);
  /// Goes on from a state of the same scene, exactly as the flow that gave it would have.
  Flow(Scene scene, const FlowState& state);
  ~Flow();
  Flow(Flow&& other) noexcept;
  Flow& operator=(Flow&& other) noexcept;

  /// Takes equal steps, as long as the CFL number allows.
  Steps advance_to(double time);

  double time() const;
  const Solver& solver() const;  ///< of the last step, with its grid
  const FaceField& velocity() const;
  const CellField& pressure() const;  ///< at the middle of the last step
  std::vector<Vec3> forces() const;   ///< on each body, by the pressure at time() itself
  std::vector<Vec3> torques() const;  ///< about the origin of its own frame
  Index particles() const;
  FlowState state() const;

 private:
  class Stepper;
  std::unique_ptr<Stepper> stepper_;
};

}  // namespace octomg
