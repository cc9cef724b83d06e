#include "octomg/flow/advection.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/face_velocity.hpp"
#include "octomg/flow/detail/staged_velocity.hpp"

namespace octomg {
namespace {

using detail::StagedVelocity;

/// What the way there leaves for the way back. Single precision will do for these differences.
struct Trace {
  Triple<float> flight;  ///< of the particle that starts on the face, in cells
  float below, above;    ///< how far the corrected value may lie from the first one
  float squeeze;         ///< see squeeze_of
};

OCTOMG_INLINE Vec3 face_position(int axis, Int3 above) {
  return to_vec3(above) + Vec3{0.5, 0.5, 0.5}.with(axis, 0);
}

/// Tracing back takes one velocity for a face, and is blind to how that changes across the face's
/// own cell of momentum. Along an axis a that adds −¼·(∂u_a/∂x_a)·(δ_a u)² to the energy, so
/// wherever the flow converges it feeds waves two cells long. This takes twice that from such a
/// wave, and next to nothing from a smooth flow.
OCTOMG_INLINE double squeeze_of(const StagedVelocity& u, int axis, Int3 above,
                                double cells_per_speed) {
  const Int3 below = above.moved(axis, -1);
  return kernels::over_axes([&](int along) {
    const double inflow = u.at(along, above) - u.at(along, above.moved(along, 1)) +
                          u.at(along, below) - u.at(along, below.moved(along, 1));
    const double ahead = u.at(axis, above.moved(along, 1)) - u.at(axis, above);
    const double behind = u.at(axis, above.moved(along, -1)) - u.at(axis, above);
    const double roughness = fabs(ahead + behind) / (fabs(ahead) + fabs(behind) + 1e-300);
    return kernels::clamped(roughness * inflow * cells_per_speed / 4, 0.0, 0.1) * (ahead + behind);
  });
}

struct GoThere {
  double dt;
  double* arrived;
  Trace* traces;

  KOKKOS_FUNCTION void operator()(const kernels::Member& member, const StagedVelocity& u,
                                  double h) const {
    const double cells_per_speed = dt / h;
    detail::for_tile_faces(member, [&](auto axis, Int3 above, Index face) {
      // The particle that ends here flew at the velocity of where it began; one pass of that
      // fixed point is second order.
      const Vec3 end = face_position(axis, above);
      const Vec3 flight = u.at_face(axis, above) * cells_per_speed;
      const auto start = u.around(axis, end - u.interpolate(end - flight) * cells_per_speed);
      const double value = start.interpolate();
      double least = value;
      double most = value;
      kernels::unrolled<8>([&](int n) {
        least = kernels::lesser(least, start[n]);
        most = kernels::greater(most, start[n]);
      });
      arrived[face] = value;
      traces[face] = {{static_cast<float>(flight.x), static_cast<float>(flight.y),
                       static_cast<float>(flight.z)},
                      static_cast<float>(least - value),
                      static_cast<float>(most - value),
                      static_cast<float>(squeeze_of(u, axis, above, cells_per_speed))};
    });
  }
};

struct ComeBack {
  const Trace* traces;
  double* velocity;

  KOKKOS_FUNCTION void operator()(const kernels::Member& member, const StagedVelocity& arrived,
                                  double /*h*/) const {
    detail::for_tile_faces(member, [&](auto axis, Int3 above, Index face) {
      const Trace& trace = traces[face];
      const Vec3 flight{trace.flight.x, trace.flight.y, trace.flight.z};
      const double error =
          arrived.around(axis, face_position(axis, above) + flight).interpolate() - velocity[face];
      velocity[face] = arrived.at(axis, above) +
                       kernels::clamped<double>(-error / 2, trace.below, trace.above) +
                       trace.squeeze;
    });
  }
};

}  // namespace

void MacCormack::advect(const Grid& grid, const FaceField& velocity, double dt) const {
  const detail::ProfileRegion region("octomg::advect");
  detail::require_size("the velocity", velocity.size(), grid.face_count(), "faces");
  const double cells = std::abs(dt) * detail::largest_scaled(grid, velocity, detail::Scaling::rate);
  if (!(cells < 1000))
    throw InputError("a velocity is not finite, or crosses more than 1000 cells in a step");
  // A few faces may go a little beyond the staged layer, where the nearest value stands in.
  const int parts = 1 + static_cast<int>(cells / 1.25);
  const auto arrived = detail::uninitialized<double>("advected", grid.face_count());
  const auto traces = detail::uninitialized<Trace>("traces", grid.face_count());
  for (int part = 0; part < parts; ++part) {
    detail::for_staged_tiles("octomg::advect_there", grid, velocity,
                             GoThere{dt / parts, arrived.data(), traces.data()});
    detail::for_staged_tiles("octomg::advect_back", grid, arrived,
                             ComeBack{traces.data(), velocity.data()});
  }
}

}  // namespace octomg
