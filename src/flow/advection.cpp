#include "octomg/flow/advection.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/face_velocity.hpp"
#include "octomg/flow/detail/staged_velocity.hpp"

namespace octomg {
namespace {

using detail::converted;
using detail::in_all_lanes;
using detail::lane_count;
using detail::Lanes;
using detail::SingleLanes;
using detail::StagedVelocity;
using kernels::magnitude;

/// What the way there leaves for the way back. Single precision will do for these differences.
struct Trace {
  Triple<SingleLanes> flight;  ///< of the particle that starts on the face, in cells
  SingleLanes below, above;    ///< how far the corrected value may lie from the first one
  SingleLanes squeeze;         ///< see squeeze_of
};

/// The faces that one thread takes at a time. The last of a line may overlap the one before it.
struct FaceRow {
  static constexpr int in_an_x_line = (9 + lane_count - 1) / lane_count;
  static constexpr int of_x_faces = 64 * in_an_x_line;
  static constexpr int of_other_faces = kernels::axis_faces / lane_count;
  static constexpr int in_a_tile = of_x_faces + 2 * of_other_faces;

  int axis;
  Int3 above;    ///< the cell above the first
  int repeated;  ///< lanes that the row before has done
  Index number;

  OCTOMG_INLINE Triple<Lanes> positions() const {
    const Vec3 first = to_vec3(above) + Vec3{0.5, 0.5, 0.5}.with(axis, 0);
    return {first.x + detail::by_lane([](int lane) { return 1.0 * lane; }), in_all_lanes(first.y),
            in_all_lanes(first.z)};
  }
  OCTOMG_INLINE Lanes load(const double* faces) const {
    return detail::by_lane(
        [&](int lane) { return faces[detail::face_below(axis, above.moved(0, lane))]; });
  }
  OCTOMG_INLINE void store(double* faces, Lanes values) const {
    kernels::unrolled<lane_count>([&](int lane) {
      if (lane >= repeated)
        faces[detail::face_below(axis, above.moved(0, lane))] = detail::in_lane(values, lane);
    });
  }
};

template <class F>
OCTOMG_INLINE void for_face_rows(const kernels::Member& member, const F& f) {
  kernels::unrolled<3>([&](auto constant) {
    constexpr int axis = decltype(constant)::value;
    constexpr int along_x = axis == 0 ? 9 : 8;
    constexpr int along_y = axis == 1 ? 9 : 8;
    constexpr int in_a_line = (along_x + lane_count - 1) / lane_count;
    const Index first =
        Index{member.league_rank()} * FaceRow::in_a_tile +
        (axis == 0 ? 0 : FaceRow::of_x_faces + (axis - 1) * FaceRow::of_other_faces);
    Kokkos::parallel_for(
        Kokkos::TeamThreadRange(member, axis == 0 ? FaceRow::of_x_faces : FaceRow::of_other_faces),
        [&](int n) {
          const int line = n / in_a_line;
          const int wanted = n % in_a_line * lane_count;
          const int x = kernels::lesser(wanted, along_x - lane_count);
          f(constant,
            FaceRow{
                axis, {x, line % along_y, line / along_y}, axis == 0 ? wanted - x : 0, first + n});
        });
  });
}

/// Tracing back takes one velocity for a face, and is blind to how that changes across the face's
/// own cell of momentum. Along an axis a that adds −¼·(∂u_a/∂x_a)·(δ_a u)² to the energy, so
/// wherever the flow converges it feeds waves two cells long. This takes twice that from such a
/// wave, and next to nothing from a smooth flow.
OCTOMG_INLINE Lanes squeeze_of(const StagedVelocity& u, int axis, Int3 above,
                               double cells_per_speed) {
  const Int3 below = above.moved(axis, -1);
  return kernels::over_axes([&](int along) {
    const Lanes inflow = u.from(along, above) - u.from(along, above.moved(along, 1)) +
                         u.from(along, below) - u.from(along, below.moved(along, 1));
    const Lanes ahead = u.from(axis, above.moved(along, 1)) - u.from(axis, above);
    const Lanes behind = u.from(axis, above.moved(along, -1)) - u.from(axis, above);
    const Lanes roughness =
        magnitude(ahead + behind) / (magnitude(ahead) + magnitude(behind) + 1e-300);
    return kernels::clamped(roughness * inflow * cells_per_speed / 4, Lanes{}, in_all_lanes(0.1)) *
           (ahead + behind);
  });
}

struct GoThere {
  double dt;
  double* arrived;
  Trace* traces;

  KOKKOS_FUNCTION void operator()(const kernels::Member& member, const StagedVelocity& u,
                                  double h) const {
    const Lanes cells_per_speed = in_all_lanes(dt / h);
    const auto single = [](Lanes values) { return converted<SingleLanes>(values); };
    for_face_rows(member, [&](auto axis, const FaceRow& row) {
      // The particle that ends here flew at the velocity of where it began; one pass of that
      // fixed point is second order.
      const Triple<Lanes> end = row.positions();
      const Triple<Lanes> flight = u.at_faces(axis, row.above) * cells_per_speed;
      const auto start = u.around(axis, end - u.interpolate(end - flight) * cells_per_speed);
      const Lanes value = start.interpolate();
      Lanes least = value;
      Lanes most = value;
      kernels::unrolled<8>([&](int n) {
        least = kernels::lesser(least, start.corners[n]);
        most = kernels::greater(most, start.corners[n]);
      });
      row.store(arrived + Index{member.league_rank()} * kernels::tile_faces, value);
      traces[row.number] = {{single(flight.x), single(flight.y), single(flight.z)},
                            single(least - value),
                            single(most - value),
                            single(squeeze_of(u, axis, row.above, dt / h))};
    });
  }
};

struct ComeBack {
  const Trace* traces;
  double* velocity;

  KOKKOS_FUNCTION void operator()(const kernels::Member& member, const StagedVelocity& arrived,
                                  double /*h*/) const {
    double* const own = velocity + Index{member.league_rank()} * kernels::tile_faces;
    const auto wide = [](SingleLanes values) { return converted<Lanes>(values); };
    for_face_rows(member, [&](auto axis, const FaceRow& row) {
      const Trace& trace = traces[row.number];
      const Triple<Lanes> flight{wide(trace.flight.x), wide(trace.flight.y), wide(trace.flight.z)};
      const Lanes error =
          arrived.around(axis, row.positions() + flight).interpolate() - row.load(own);
      row.store(own, arrived.from(axis, row.above) +
                         kernels::clamped(-error / 2, wide(trace.below), wide(trace.above)) +
                         wide(trace.squeeze));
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
  const auto traces =
      detail::uninitialized<Trace>("traces", Index{grid.tile_count()} * FaceRow::in_a_tile);
  for (int part = 0; part < parts; ++part) {
    detail::for_staged_tiles("octomg::advect_there", grid, velocity,
                             GoThere{dt / parts, arrived.data(), traces.data()});
    detail::for_staged_tiles("octomg::advect_back", grid, arrived,
                             ComeBack{traces.data(), velocity.data()});
  }
}

}  // namespace octomg
