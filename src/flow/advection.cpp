#include "octomg/flow/advection.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/face_velocity.hpp"
#include "octomg/flow/detail/flights.hpp"

namespace octomg {
namespace {

using detail::Flights;
using detail::in_all_singles;
using detail::row_faces;
using detail::RowValues;
using detail::Singles;
using kernels::magnitude;

/// What the way there leaves for the way back, in cells.
struct Trace {
  Triple<Singles> flight;  ///< of the particle that starts on the face
  Singles start;           ///< the correction, if that particle ends at the value found
  Singles least, most;     ///< the correction's limits
};

/// The faces that one thread takes at a time. Of a face that two tiles share, the upper takes care.
struct FaceRow {
  static constexpr int below_cells = kernels::tile_cells / row_faces;  ///< for each axis
  /// Along x, each of these overlaps another row in all but its last face.
  OCTOMG_INLINE static constexpr int on_top(int axis) { return axis == 0 ? 64 : 64 / row_faces; }
  OCTOMG_INLINE static constexpr int before(int axis) {
    return axis == 0 ? 0 : axis * below_cells + on_top(0) + (axis - 1) * on_top(1);
  }

  int tile, axis;
  Int3 above;  ///< the cell above the first
  int twin;    ///< the tile below, if it shares some of the faces
  Index number;

  OCTOMG_INLINE Triple<Singles> positions() const {
    const Vec3 first = to_vec3(above) + Vec3{0.5, 0.5, 0.5}.with(axis, 0);
    return {in_all_singles(first.x) + detail::converted<Singles>(detail::lane_numbers),
            in_all_singles(first.y), in_all_singles(first.z)};
  }

  /// The rows of a tile ask, a line each, for what the next rows and tiles will read and write.
  OCTOMG_INLINE void look_ahead(const double* staged, const double* to, const Trace* traces) const {
    using namespace kernels;
    const int within = 9 * (above.y + 8 * above.z);
    const Index face = Index{tile} * tile_faces + axis * axis_faces + within;
    prefetch(staged + face + Index{2} * tile_faces);
    prefetch(to + face + axis_faces);
    unrolled<3>([&](Index line) {
      prefetch(reinterpret_cast<const char*>(traces + number + 6) + 64 * line);
    });
  }

  /// to = from + scale·change.
  OCTOMG_INLINE void update(const double* from, Singles change, double scale, double* to) const {
    RowValues values(from + Index{tile} * kernels::tile_faces, axis, above);
    values.add(change, scale);
    values.store(to + Index{tile} * kernels::tile_faces, axis, above);
    if (twin == kernels::no_tile) return;
    double* const shared = to + Index{twin} * kernels::tile_faces;
    if (axis == 0) {
      shared[detail::face_below(axis, above.with(axis, 8))] = values.first();
    } else {
      values.store(shared, axis, above.with(axis, 8));
    }
  }
};

template <class F>
OCTOMG_INLINE void for_face_rows(const kernels::Member& member, const kernels::Topology& topology,
                                 const F& f) {
  using namespace kernels;
  const int tile = member.league_rank();
  unrolled<3>([&](auto constant) {
    constexpr int axis = decltype(constant)::value;
    const int below = topology.peer(tile, 2 * axis);
    const int count = FaceRow::below_cells +
                      (topology.peer(tile, 2 * axis + 1) == no_tile ? FaceRow::on_top(axis) : 0);
    const Index first = Index{tile} * FaceRow::before(3) + FaceRow::before(axis);
    Kokkos::parallel_for(Kokkos::TeamThreadRange(member, count), [&](int n) {
      const int cell = n * row_faces;
      const int top = n - FaceRow::below_cells;
      const Int3 above = top < 0     ? Int3{cell & 7, cell >> 3 & 7, cell >> 6}
                         : axis == 0 ? side_cell(0, top).with(0, 9 - row_faces)
                                     : side_cell(2 * axis, top * row_faces).with(axis, 8);
      f(constant, FaceRow{tile, axis, above, above[axis] == 0 ? below : no_tile, first + n});
    });
  });
}

/// Tracing back takes one velocity for a face, and is blind to how that changes across the face's
/// own cell of momentum. Along an axis a that adds −¼·(∂u_a/∂x_a)·(δ_a u)² to the energy, so
/// wherever the flow converges it feeds waves two cells long. This takes twice that from such a
/// wave, and next to nothing from a smooth flow.
OCTOMG_INLINE Singles squeeze_of(const Flights& u, int axis, Int3 above) {
  const Int3 below = above.moved(axis, -1);
  return kernels::over_axes([&](int along) {
    const Singles inflow = u.from(along, above) - u.from(along, above.moved(along, 1)) +
                           u.from(along, below) - u.from(along, below.moved(along, 1));
    const Singles ahead = u.from(axis, above.moved(along, 1)) - u.from(axis, above);
    const Singles behind = u.from(axis, above.moved(along, -1)) - u.from(axis, above);
    const Singles roughness =
        magnitude(ahead + behind) / (magnitude(ahead) + magnitude(behind) + 1e-30F);
    return kernels::clamped(roughness * inflow / 4, Singles{}, in_all_singles(0.1)) *
           (ahead + behind);
  });
}

/// The velocity stays in double precision. Only its changes are found in single.
struct GoThere {
  kernels::Topology topology;
  const double* velocity;
  double* arrived;
  Trace* traces;

  KOKKOS_FUNCTION void operator()(const kernels::Member& member, const Flights& u,
                                  double /*h*/) const {
    for_face_rows(member, topology, [&](auto axis, const FaceRow& row) {
      row.look_ahead(velocity, arrived, traces);
      // The particle that ends here flew at the velocity of where it began; one pass of that
      // fixed point is second order.
      const Triple<Singles> end = row.positions();
      const Triple<Singles> flight = u.at_faces(axis, row.above);
      const auto start = u.around(axis, end - u.at(end - flight));
      const Singles value = start.interpolate();
      Singles least = value;
      Singles most = value;
      kernels::unrolled<8>([&](int n) {
        least = kernels::lesser(least, start.corners[n]);
        most = kernels::greater(most, start.corners[n]);
      });
      const Singles change = value - u.from(axis, row.above);
      row.update(velocity, change, u.speed_per_cell(), arrived);
      const Singles squeeze = squeeze_of(u, axis, row.above);
      traces[row.number] = {flight, squeeze - change / 2, squeeze + (least - value),
                            squeeze + (most - value)};
    });
  }
};

/// Takes off half of what a particle's velocity has changed by, on its way there and back.
struct ComeBack {
  kernels::Topology topology;
  const Trace* traces;
  const double* arrived;
  double* velocity;

  KOKKOS_FUNCTION void operator()(const kernels::Member& member, const Flights& u,
                                  double /*h*/) const {
    for_face_rows(member, topology, [&](auto axis, const FaceRow& row) {
      row.look_ahead(arrived, velocity, traces);
      const Trace& trace = traces[row.number];
      const Singles back =
          u.around(axis, row.positions() + trace.flight).interpolate() - u.from(axis, row.above);
      row.update(arrived, kernels::clamped(trace.start - back / 2, trace.least, trace.most),
                 u.speed_per_cell(), velocity);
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
  if (cells < 1e-30) return;
  // A few faces may go a little beyond the staged layer, where the nearest value stands in.
  const int parts = 1 + static_cast<int>(cells / 1.25);
  const auto arrived = detail::uninitialized<double>("advected", grid.face_count());
  const auto traces =
      detail::uninitialized<Trace>("traces", Index{grid.tile_count()} * FaceRow::before(3));
  const kernels::Topology topology = grid.view().topology;
  for (int part = 0; part < parts; ++part) {
    detail::for_staged_tiles<Flights>(
        "octomg::advect_there", grid, velocity,
        GoThere{topology, velocity.data(), arrived.data(), traces.data()}, dt / parts);
    detail::for_staged_tiles<Flights>(
        "octomg::advect_back", grid, arrived,
        ComeBack{topology, traces.data(), arrived.data(), velocity.data()}, dt / parts);
  }
}

}  // namespace octomg
