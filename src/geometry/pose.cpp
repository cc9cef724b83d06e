#include "octomg/geometry/pose.hpp"

#include "octomg/core/detail/memory.hpp"

namespace octomg {
namespace {

Vec3 turned(Vec3 p, int axis, double degrees) {
  const double angle = degrees * (M_PI / 180);
  const int a = (axis + 1) % 3;
  const int b = (axis + 2) % 3;
  return p.with(a, std::cos(angle) * p[a] - std::sin(angle) * p[b])
      .with(b, std::sin(angle) * p[a] + std::cos(angle) * p[b]);
}

Array<Vec3> to_body(const Array<const Vec3>& points, const Pose& pose) {
  auto moved = detail::uninitialized<Vec3>("points", detail::length(points));
  Kokkos::parallel_for(
      "octomg::to_body_frame", kernels::Range(0, detail::length(points)),
      KOKKOS_LAMBDA(Index n) { moved(n) = pose.to_body(points(n)); });
  return moved;
}

}  // namespace

Pose Pose::from_degrees(Vec3 degrees, Vec3 translation) {
  const auto image = [&](Vec3 p) {
    return turned(turned(turned(p, 0, degrees.x), 1, degrees.y), 2, degrees.z);
  };
  return {image({1, 0, 0}), image({0, 1, 0}), image({0, 0, 1}), translation};
}

Function placed(const Function& in_body_frame, const Pose& pose) {
  const Pose rest;
  if (pose.x == rest.x && pose.y == rest.y && pose.translation == rest.translation)
    return in_body_frame;
  const Function moved = Function::from_batch([=](const Array<const Vec3>& points,
                                                  const Array<double>& values, double reach) {
                           in_body_frame.evaluate(to_body(points, pose), values, reach);
                         }).named(in_body_frame.name());
  return in_body_frame.is_distance() ? moved.as_distance() : moved;
}

}  // namespace octomg
