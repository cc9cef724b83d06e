// One tile's velocity with a layer of its surroundings, at the tile's own resolution, in scratch.
#pragma once

#include "octomg/flow/detail/pyramid.hpp"

namespace octomg::detail {

/// Positions are in cells from the tile's low corner. Beyond a wall the nearest value continues.
class StagedVelocity {
 public:
  static constexpr int side = 11;
  static constexpr int values_per_axis = side * side * side;
  static constexpr int scratch_bytes = 3 * values_per_axis * sizeof(double) + 32 * sizeof(int);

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
    int* const sources = reinterpret_cast<int*>(values_ + Index{3} * values_per_axis);
    Kokkos::parallel_for(Kokkos::TeamThreadRange(member, 27), [&](int n) {
      sources[n] =
          pyramid.find(node.level, wrapped(node.at + Int3{n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1}));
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
            Int3 local{0, resolve(1, at.y, step.y), resolve(2, at.z, step.z)};
            const int* const row = sources + 13 + 3 * step.y + 9 * step.z;
            const auto stage = [&](int x) {
              local.x = resolve(0, x, step.x);
              values_[index(axis, at.with(0, x))] =
                  pyramid.value(row[step.x], node.level, wrapped(node.at + step), axis, local);
            };
            const bool is_stored = pyramid.topology[*row].level == node.level;
            for (int x = -1; x <= own.x; x += is_stored ? own.x + 1 : 1) stage(x);
            if (!is_stored) return;
            const double* const faces = pyramid.faces(*row);
            unrolled<9>([&](int x) {
              if (x < own.x)
                values_[index(axis, at.with(0, x))] = faces[face_index(axis, local.with(0, x))];
            });
          });
    });
    member.team_barrier();
  }

  /// The value on the face below a cell.
  OCTOMG_INLINE double at(int axis, Int3 above) const { return values_[index(axis, above)]; }

  /// All three components at the centre of that face.
  OCTOMG_INLINE Vec3 at_face(int axis, Int3 above) const {
    const Int3 below = above.moved(axis, -1);
    const auto component = [&](int other) {
      if (other == axis) return at(axis, above);
      return ((at(other, below) + at(other, below.moved(other, 1))) +
              (at(other, above) + at(other, above.moved(other, 1)))) /
             4;
    };
    return {component(0), component(1), component(2)};
  }

  /// The eight values of one component around a position, and its place among them.
  struct Surroundings {
    const double* corner;
    Vec3 weight;

    OCTOMG_INLINE double operator[](int n) const {
      return corner[(n & 1) + side * ((n >> 1) & 1) + side * side * (n >> 2)];
    }

    OCTOMG_INLINE double interpolate() const {
      const auto mix = [](double a, double b, double t) { return a + t * (b - a); };
      const auto plane = [&](int n) {
        return mix(mix((*this)[n], (*this)[n + 1], weight.x),
                   mix((*this)[n + 2], (*this)[n + 3], weight.x), weight.y);
      };
      return mix(plane(0), plane(4), weight.z);
    }
  };

  OCTOMG_INLINE Surroundings around(int axis, Vec3 position) const {
    const auto lattice = [&](int along) {
      const double shifted = position[along] + (along == axis ? 1 : 0.5);
      return shifted > 0 ? kernels::lesser(shifted, along == axis ? 9.999999 : 8.999999) : 0;
    };
    const Vec3 at{lattice(0), lattice(1), lattice(2)};
    const Int3 low{static_cast<int>(at.x), static_cast<int>(at.y), static_cast<int>(at.z)};
    return {values_ + index(axis, low - Int3{1, 1, 1}), at - to_vec3(low)};
  }

  OCTOMG_INLINE Vec3 interpolate(Vec3 position) const {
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

/// Calls f(axis, the cell above, the face's number in the field) for the faces of a team's tile.
template <class F>
OCTOMG_INLINE void for_tile_faces(const kernels::Member& member, const F& f) {
  kernels::unrolled<3>([&](auto constant) {
    constexpr int axis = decltype(constant)::value;
    Kokkos::parallel_for(Kokkos::TeamThreadRange(member, 64), [&](int line) {
      for (int step = 0; step < 9; ++step) {
        const Int3 above = kernels::side_cell(2 * axis, line).with(axis, step);
        f(constant, above,
          Index{member.league_rank()} * kernels::tile_faces + kernels::face_index(axis, above));
      }
    });
  });
}

}  // namespace octomg::detail
