#include "octomg/flow/detail/step_size.hpp"

#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

double fastest_axis(Vec3 v) { return std::max({std::abs(v.x), std::abs(v.y), std::abs(v.z)}); }

}  // namespace

double coming_rate(const Scene& scene, const Discretization& discrete, double time, double span) {
  const GridView grid = host_view(discrete.grid);
  double rate = 0;
  for (const Wall& wall : discrete.walls) {
    const Body& body = scene.bodies[wall.solid];
    const Pose now = body.pose(time);
    std::vector<int> cut;
    std::copy_if(wall.surface.near().begin(), wall.surface.near().end(), std::back_inserter(cut),
                 [&](int tile) { return discrete.cuts.slot(tile) >= 0; });
    // Uneven times, so that no period of the motion hides between them.
    for (int n = 0; n < 12; ++n) {
      const double then = time + span * (n == 0 ? 1 : std::fmod(n * 0.6180339887, 1.0));
      const RigidVelocity velocity = velocity_of(body, then, scene.motion_step);
      const Pose pose = body.pose(then);
      if (cut.empty())
        rate = std::max(rate, std::ldexp(fastest_axis(velocity.linear), body.refine) /
                                  scene.domain.cell_size());
      for (const int tile : cut) {
        const Vec3 point = pose.to_world(now.to_body(grid.position(tile, {4, 4, 4})));
        rate = std::max(rate, fastest_axis(velocity(point)) / grid.size_in(tile));
      }
    }
  }
  for (const Boundary& side : scene.boundary(time + span)) {
    for (const Function& speed : side.velocity.value_or(VectorFunction{}))
      rate = std::max(rate, std::abs(speed.constant().value_or(0)) / scene.domain.cell_size());
  }
  return rate;
}

}  // namespace octomg::detail
