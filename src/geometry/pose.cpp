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

void enclose_in_body_frame(const Function& f, const Pose& pose,
                           const Array<const detail::Box>& boxes,
                           const Array<detail::Enclosure>& results) {
  const auto turned_boxes = detail::uninitialized<detail::Box>("boxes", detail::length(boxes));
  Kokkos::parallel_for(
      "octomg::boxes_to_body_frame", kernels::Range(0, detail::length(boxes)),
      KOKKOS_LAMBDA(Index n) {
        const Vec3 half = boxes(n).half();
        const auto reach = [&](Vec3 axis) {
          return dot({fabs(axis.x), fabs(axis.y), fabs(axis.z)}, half);
        };
        turned_boxes(n) = detail::Box::around(pose.to_body(boxes(n).centre()),
                                              {reach(pose.x), reach(pose.y), reach(pose.z)});
      });
  f.enclosure()(turned_boxes, results);
  Kokkos::parallel_for(
      "octomg::axes_to_world", kernels::Range(0, detail::length(boxes)), KOKKOS_LAMBDA(Index n) {
        const auto in_world = [&](int axes) {
          int found = 0;
          for (int k = 0; k < 9; ++k) {
            const Vec3 direction = k < 3 ? pose.x : (k < 6 ? pose.y : pose.z);
            if ((axes >> (k / 3) & 1) != 0 && fabs(direction[k % 3]) > 1e-12) found |= 1 << k % 3;
          }
          return static_cast<std::uint8_t>(found);
        };
        results(n).axes = in_world(results(n).axes);
        results(n).rough_axes = in_world(results(n).rough_axes);
      });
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
  Function moved = Function::from_batch([=](const Array<const Vec3>& points,
                                            const Array<double>& values, double reach) {
                     in_body_frame.evaluate(to_body(points, pose), values, reach);
                   }).named(in_body_frame.name());
  if (in_body_frame.is_distance()) return moved.as_distance();
  if (!in_body_frame.enclosure()) return moved;
  return moved.with_enclosure(
      [=](const Array<const detail::Box>& boxes, const Array<detail::Enclosure>& results) {
        enclose_in_body_frame(in_body_frame, pose, boxes, results);
      });
}

}  // namespace octomg
