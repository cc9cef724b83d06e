// Rigid bodies on prescribed paths.
#pragma once

#include "octomg/geometry/pose.hpp"

namespace octomg {

struct Body {
  Function level_set;  ///< in the body's own frame, so a mesh's BVH is built once
  std::function<Pose(double time)> pose = [](double) { return Pose{}; };
  int refine = 0;     ///< levels above the base along its surface
  double band = 0;    ///< and this far out into the fluid
  bool thin = false;  ///< as in Solid, and so is the next
  bool seal = true;
};

struct RigidVelocity {
  Vec3 origin, linear, angular;

  OCTOMG_INLINE Vec3 operator()(Vec3 point) const {
    return linear + cross(angular, point - origin);
  }

  VectorFunction as_function() const;
};

/// Differentiates a body's pose, to fourth order in `step`, without looking before time 0.
RigidVelocity velocity_of(const Body& body, double time, double step);

}  // namespace octomg
