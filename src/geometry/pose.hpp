// Rigid placement of a shape.
#pragma once

#include "octomg/core/function.hpp"

namespace octomg {

/// Takes a point p of a body to rotate(p) + translation.
struct Pose {
  Vec3 x{1, 0, 0}, y{0, 1, 0}, z{0, 0, 1};  ///< where the body's axes point
  Vec3 translation;

  /// Turns about x, then y, then z, around the body's origin, and then translates.
  static Pose from_degrees(Vec3 degrees, Vec3 translation = {});

  OCTOMG_INLINE Vec3 to_world(Vec3 p) const { return x * p.x + y * p.y + z * p.z + translation; }
  OCTOMG_INLINE Vec3 to_body(Vec3 p) const {
    const Vec3 offset = p - translation;
    return {dot(offset, x), dot(offset, y), dot(offset, z)};
  }
};

/// A function given in a body's frame, as seen from the world.
Function placed(const Function& in_body_frame, const Pose& pose);

}  // namespace octomg
