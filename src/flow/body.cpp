#include "octomg/flow/body.hpp"

namespace octomg {
namespace {

struct Component {
  RigidVelocity velocity;
  int axis;

  KOKKOS_FUNCTION double operator()(Vec3 point) const { return velocity(point)[axis]; }
};

}  // namespace

VectorFunction RigidVelocity::as_function() const {
  return {Component{*this, 0}, Component{*this, 1}, Component{*this, 2}};
}

RigidVelocity velocity_of(const Body& body, double time, double step) {
  constexpr std::array<double, 5> central = {1, -8, 0, 8, -1};
  constexpr std::array<double, 5> forward = {-25, 48, -36, 16, -3};
  const bool at_start = time < 2 * step;
  const Pose now = body.pose(time);
  RigidVelocity velocity{now.translation, {}, {}};
  for (int n = 0; n < 5; ++n) {
    const Pose then = body.pose(time + (at_start ? n : n - 2) * step);
    const double weight = (at_start ? forward : central)[n] / (12 * step);
    velocity.linear = velocity.linear + (then.translation - now.translation) * weight;
    // For any orthonormal axes, ω = ½ Σ axis × its rate of change.
    const Vec3 turn =
        cross(now.x, then.x - now.x) + cross(now.y, then.y - now.y) + cross(now.z, then.z - now.z);
    velocity.angular = velocity.angular + turn * (weight / 2);
  }
  return velocity;
}

}  // namespace octomg
