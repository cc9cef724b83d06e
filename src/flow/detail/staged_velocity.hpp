// One tile's velocity with a layer of its surroundings, at the tile's own resolution, in scratch.
#pragma once

#include "octomg/flow/detail/face_row.hpp"
#include "octomg/flow/detail/pyramid.hpp"

namespace octomg::detail {

/// Positions are in cells from the tile's low corner. Beyond a wall the nearest value continues.
template <class T>
class StagedFaces {
 public:
  static constexpr int side = 11;
  static constexpr int values_per_axis = side * side * side;
  /// Kokkos hands out scratch in multiples of eight bytes.
  static constexpr int scratch_bytes = (3 * values_per_axis * sizeof(T) + 7) / 8 * 8;

  /// Stages convert(axis, speed), where the speed may be a vector of several.
  template <class Convert>
  OCTOMG_INLINE StagedFaces(const kernels::Member& member, const GridView& grid,
                            const PyramidView& pyramid, const Convert& convert)
      : values_(static_cast<T*>(member.team_shmem().get_shmem(int{scratch_bytes}))) {
    using namespace kernels;
    const int tile = member.league_rank();
    unrolled<3>([&](int axis) {
      const int along_y = tile_side + int{axis == 1};
      Kokkos::parallel_for(Kokkos::TeamThreadRange(member, axis == 0 ? 64 : 72), [&](int line) {
        const Int3 at{0, line % along_y, line / along_y};
        copy_line(pyramid.faces(tile), axis, at, at, convert);
      });
    });
    Kokkos::parallel_for(Kokkos::TeamThreadRange(member, 26), [&](int n) {
      const int place = n + int{n >= 13};
      const Int3 way{place % 3 - 1, place / 3 % 3 - 1, place / 9 - 1};
      const Source source = source_of(grid, pyramid, tile, way);
      unrolled<3>([&](int axis) { stage_layer(pyramid, source, way, axis, convert); });
    });
    member.team_barrier();
  }

  /// The value on the face below a cell.
  OCTOMG_INLINE T at(int axis, Int3 above) const { return *place(axis, above); }
  OCTOMG_INLINE T* place(int axis, Int3 above) const {
    return values_ +
           (axis * values_per_axis + above.x + 1 + side * (above.y + 1 + side * (above.z + 1)));
  }

 private:
  /// The tile that holds one of the 26 pieces of the layer.
  struct Source {
    Int3 step;  ///< to its address, which stops at walls
    Int3 address;
    int level;  ///< of the staged tile
    int tile;   ///< on that level, or coarser
  };

  OCTOMG_INLINE static Source source_of(const GridView& grid, const PyramidView& pyramid, int tile,
                                        Int3 way) {
    using namespace kernels;
    const TileNode& node = grid.topology[tile];
    const auto step_along = [&](int axis) {
      return node.neighbour[2 * axis + int{way[axis] > 0}] == no_tile ? 0 : way[axis];
    };
    const Int3 step{step_along(0), step_along(1), step_along(2)};
    const auto wrapped = [&](int axis) {
      const int count = (grid.base_cells[axis] + tile_side - 1) / tile_side
                        << (node.level - grid.base_level);
      const int at = node.at[axis] + step[axis];
      return at < 0 ? at + count : (at < count ? at : at - count);
    };
    const Int3 address{wrapped(0), wrapped(1), wrapped(2)};
    return {step, address, node.level, pyramid.find(node.level, address)};
  }

  template <class Convert>
  OCTOMG_INLINE void stage_layer(const PyramidView& pyramid, const Source& source, Int3 way,
                                 int axis, const Convert& convert) const {
    const Int3 own = Int3{8, 8, 8}.with(axis, 9);
    const auto by_axes = [](const auto& f) { return Int3{f(0), f(1), f(2)}; };
    const Int3 count = by_axes([&](int n) { return way[n] == 0 ? own[n] : 1; });
    const Int3 to = by_axes([&](int n) { return way[n] > 0 ? own[n] : way[n]; });
    const Int3 from = to - way + source.step - source.step * kernels::tile_side;
    const auto for_lines = [&](const auto& f) {
      for (Int3 at{0, 0, 0}; at.z < count.z; ++at.z) {
        for (at.y = 0; at.y < count.y; ++at.y) f(from + at, to + at);
      }
    };
    const double* const faces = pyramid.faces(source.tile);
    if (pyramid.topology[source.tile].level < source.level) {
      for_lines([&](Int3 first, Int3 out) {
        for (int x = 0; x < count.x; ++x) {
          place(axis, out)[x] =
              static_cast<T>(convert(axis, pyramid.value(source.tile, source.level, source.address,
                                                         axis, first.moved(0, x))));
        }
      });
    } else if (way.x == 0) {
      for_lines([&](Int3 first, Int3 out) { copy_line(faces, axis, first, out, convert); });
    } else {
      for_lines([&](Int3 face, Int3 out) {
        *place(axis, out) = static_cast<T>(convert(axis, faces[face_below(axis, face)]));
      });
    }
  }

  template <class Convert>
  OCTOMG_INLINE void copy_line(const double* faces, int axis, Int3 from, Int3 to,
                               const Convert& convert) const {
    const auto along_axis = [&](auto speed) { return convert(axis, speed); };
    T* const out = place(axis, to);
    for (int x = 0; x < kernels::tile_side; x += row_faces)
      RowValues(faces, axis, from.with(0, x)).line_up(out + x, along_axis);
    if (axis == 0) out[8] = static_cast<T>(along_axis(faces[face_below(axis, from.with(0, 8))]));
  }

  T* values_;
};

/// In its own units.
struct StagedVelocity : StagedFaces<double> {
  using Staged = StagedFaces<double>;

  OCTOMG_INLINE StagedVelocity(const kernels::Member& member, const GridView& grid,
                               const PyramidView& pyramid, double /*dt*/)
      : Staged(member, grid, pyramid, [](int /*axis*/, auto speed) { return speed; }) {}
};

template <class Velocity, class Kernel>
struct OnStagedVelocity {
  GridView grid;
  PyramidView pyramid;
  double dt;
  Kernel kernel;

  OCTOMG_FLATTEN void operator()(const kernels::Member& member) const {
    kernel(member, Velocity(member, grid, pyramid, dt), grid.size_in(member.league_rank()));
  }
};

/// Runs kernel(member, staged velocity, cell size) on every leaf tile. `dt` is for Flights.
template <class Velocity = StagedVelocity, class Kernel>
void for_staged_tiles(const std::string& label, const Grid& grid,
                      const Array<const double>& velocity, const Kernel& kernel, double dt = 0) {
  const Pyramid pyramid(grid, velocity);
  using Teams = kernels::UnevenTeams;
  Teams policy =
      kernels::on_host ? Teams(grid.tile_count(), 1) : Teams(grid.tile_count(), Kokkos::AUTO);
  policy.set_scratch_size(0, Kokkos::PerTeam(Velocity::Staged::scratch_bytes));
  Kokkos::parallel_for(label, policy,
                       OnStagedVelocity<Velocity, Kernel>{grid.view(), pyramid.view(), dt, kernel});
}

}  // namespace octomg::detail
