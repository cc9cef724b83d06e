// One tile's velocity with a layer of its surroundings, at the tile's own resolution, in scratch.
#pragma once

#include "octomg/core/detail/lanes.hpp"
#include "octomg/flow/detail/pyramid.hpp"

namespace octomg::detail {

/// Positions are in cells from the tile's low corner. Beyond a wall the nearest value continues.
class StagedVelocity {
  /// One of the 27 tiles in and around it. A coarser one has no faces to copy.
  struct Source {
    const double* faces;
    int tile;
  };

 public:
  static constexpr int side = 11;
  static constexpr int values_per_axis = side * side * side;
  static constexpr int scratch_bytes = 3 * values_per_axis * sizeof(double) + 27 * sizeof(Source);

  OCTOMG_INLINE StagedVelocity(const kernels::Member& member, const GridView& grid,
                               const PyramidView& pyramid)
      : values_(static_cast<double*>(member.team_shmem().get_shmem(int{scratch_bytes}))) {
    using namespace kernels;
    const TileNode& node = grid.topology[member.league_rank()];
    const Vec3 span =
        (grid.upper - grid.lower) / (tile_side * grid.sizes[node.level]) + Vec3{0.5, 0.5, 0.5};
    const Int3 tiles{static_cast<int>(span.x), static_cast<int>(span.y), static_cast<int>(span.z)};
    const auto wrapped = [&](Int3 at) {
      return Int3{wrap(at.x, tiles.x), wrap(at.y, tiles.y), wrap(at.z, tiles.z)};
    };
    auto* const sources = reinterpret_cast<Source*>(values_ + Index{3} * values_per_axis);
    Kokkos::parallel_for(Kokkos::TeamThreadRange(member, 27), [&](int n) {
      const int tile =
          pyramid.find(node.level, wrapped(node.at + Int3{n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1}));
      sources[n] = {pyramid.topology[tile].level == node.level ? pyramid.faces(tile) : nullptr,
                    tile};
    });
    member.team_barrier();
    unrolled<3>([&](int axis) {
      const Int3 own = Int3{8, 8, 8}.with(axis, 9);
      // For a coordinate from −1 to one past the tile: which tile along that axis, and where in it.
      const auto resolve = [&](int along, int at, int& step) {
        step = at < 0 ? -1 : int{at >= own[along]};
        if (step == 0 || node.neighbour[2 * along + int{step > 0}] != no_tile)
          return at - tile_side * step;
        const int nearest = at - step;
        step = 0;
        return nearest;
      };
      Kokkos::parallel_for(
          Kokkos::TeamThreadRange(member, (own.y + 2) * (own.z + 2)), [&](int line) {
            const Int3 at{0, line % (own.y + 2) - 1, line / (own.y + 2) - 1};
            Int3 step;
            const Int3 local{0, resolve(1, at.y, step.y), resolve(2, at.z, step.z)};
            const Source* const row = sources + 13 + 3 * step.y + 9 * step.z;
            double* const out = values_ + index(axis, at);
            const auto stage = [&](int x) {
              const Int3 face = local.with(0, resolve(0, x, step.x));
              const Source& source = row[step.x];
              out[x] = source.faces != nullptr ? source.faces[face_below(axis, face)]
                                               : pyramid.value(source.tile, node.level,
                                                               wrapped(node.at + step), axis, face);
            };
            stage(-1);
            stage(own.x);
            if (const double* const faces = row->faces) {
              unrolled<9>([&](int x) {
                if (x < own.x) out[x] = faces[face_below(axis, local.with(0, x))];
              });
            } else {
              for (int x = 0; x < own.x; ++x) stage(x);
            }
          });
    });
    member.team_barrier();
  }

  /// The value on the face below a cell.
  OCTOMG_INLINE double at(int axis, Int3 above) const { return values_[index(axis, above)]; }

  /// The same for a few cells in a line.
  OCTOMG_INLINE Lanes from(int axis, Int3 first) const {
    return load_lanes(values_ + index(axis, first));
  }

  /// All three components at the centres of those faces.
  OCTOMG_INLINE Triple<Lanes> at_faces(int axis, Int3 above) const {
    const Int3 below = above.moved(axis, -1);
    const auto component = [&](int other) {
      if (other == axis) return from(axis, above);
      return ((from(other, below) + from(other, below.moved(other, 1))) +
              (from(other, above) + from(other, above.moved(other, 1)))) /
             4;
    };
    return {component(0), component(1), component(2)};
  }

  /// The eight values of one component around a position, and its place among them.
  struct Surroundings {
    Lanes corners[8];
    Triple<Lanes> weight;

    OCTOMG_INLINE Lanes interpolate() const {
      const auto mix = [](Lanes a, Lanes b, Lanes t) { return a + t * (b - a); };
      const auto plane = [&](int n) {
        return mix(mix(corners[n], corners[n + 1], weight.x),
                   mix(corners[n + 2], corners[n + 3], weight.x), weight.y);
      };
      return mix(plane(0), plane(4), weight.z);
    }
  };

  OCTOMG_INLINE Surroundings around(int axis, Triple<Lanes> position) const {
    const auto lattice = [&](int along) {
      const Lanes shifted = position[along] + (along == axis ? 1 : 0.5);
      const Lanes top = in_all_lanes(along == axis ? 9.999999 : 8.999999);
      return shifted > 0 ? kernels::lesser(shifted, top) : Lanes{};
    };
    const Triple<Lanes> at{lattice(0), lattice(1), lattice(2)};
    const Triple<IntLanes> low{converted<IntLanes>(at.x), converted<IntLanes>(at.y),
                               converted<IntLanes>(at.z)};
    Surroundings found;
    found.weight = at - Triple<Lanes>{converted<Lanes>(low.x), converted<Lanes>(low.y),
                                      converted<Lanes>(low.z)};
    const IntLanes lows = low.x + side * low.y + side * side * low.z;
    const auto corner = [&](int n) {
      return values_ + index(axis, kernels::bits_of(n) - Int3{1, 1, 1});
    };
    if (const int first = start_of_line(lows); first >= 0) {  // as in any smooth flow
      kernels::unrolled<8>([&](int n) { found.corners[n] = load_lanes(corner(n) + first); });
      return found;
    }
    kernels::unrolled<4>([&](int n) {
      const auto pair = load_pairs(corner(2 * n), lows);
      found.corners[2 * Index{n}] = pair.first;
      found.corners[2 * n + 1] = pair.second;
    });
    return found;
  }

  OCTOMG_INLINE Triple<Lanes> interpolate(Triple<Lanes> position) const {
    return {around(0, position).interpolate(), around(1, position).interpolate(),
            around(2, position).interpolate()};
  }

 private:
  OCTOMG_INLINE static int wrap(int at, int count) {
    return at < 0 ? at + count : (at < count ? at : at - count);
  }
  OCTOMG_INLINE static int index(int axis, Int3 at) {
    return axis * values_per_axis + (at.x + 1) + side * (at.y + 1) + side * side * (at.z + 1);
  }

  double* values_;
};

template <class Kernel>
struct OnStagedVelocity {
  GridView grid;
  PyramidView pyramid;
  Kernel kernel;

  OCTOMG_FLATTEN void operator()(const kernels::Member& member) const {
    kernel(member, StagedVelocity(member, grid, pyramid), grid.size_in(member.league_rank()));
  }
};

/// Runs kernel(member, staged velocity, cell size) on every leaf tile.
template <class Kernel>
void for_staged_tiles(const std::string& label, const Grid& grid,
                      const Array<const double>& velocity, const Kernel& kernel) {
  const Pyramid pyramid(grid, velocity);
  Kokkos::TeamPolicy<ExecutionSpace, Kokkos::Schedule<Kokkos::Dynamic>> policy(grid.tile_count(),
                                                                               Kokkos::AUTO);
  policy.set_scratch_size(0, Kokkos::PerTeam(StagedVelocity::scratch_bytes));
  Kokkos::parallel_for(label, policy,
                       OnStagedVelocity<Kernel>{grid.view(), pyramid.view(), kernel});
}

}  // namespace octomg::detail
