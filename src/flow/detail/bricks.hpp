// Four values at the cell centres, which can be interpolated anywhere.
//
// A *brick* is a leaf's cells with one layer around them at its own resolution, x fastest. So a
// sample reads one brick, however the levels change nearby.
#pragma once

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/flow/detail/pyramid.hpp"
#include "octomg/flow/detail/quad.hpp"
#include "octomg/geometry/detail/surface.hpp"

namespace octomg::detail {

/// The quadratic B-spline's weights on three points, along all three axes at once.
struct SplineWeights {
  Quad low, middle, high;

  /// At an offset from the middle point, in cells.
  OCTOMG_INLINE static SplineWeights at(const Quad& offset) {
    const Quad below = all_four(0.5) - offset;
    const Quad above = all_four(0.5) + offset;
    return {below * below * 0.5, all_four(0.75) - offset * offset, above * above * 0.5};
  }
  OCTOMG_INLINE static SplineWeights slopes_at(const Quad& offset, double scale) {
    return {(offset - all_four(0.5)) * scale, offset * (-2 * scale),
            (offset + all_four(0.5)) * scale};
  }

  OCTOMG_INLINE Vec3 along(int axis) const { return {low[axis], middle[axis], high[axis]}; }
};

/// Fills a leaf's brick from source(a leaf's cell). Beyond a side of the domain the nearest value
/// goes on, but a vector's normal part keeps its slope, and so does its scalar at `sloped_sides`.
template <class Source>
class BrickFiller {
 public:
  OCTOMG_INLINE BrickFiller(const GridView& grid, const Source& source, int tile)
      : grid_(grid),
        source_(source),
        tile_(tile),
        node_(grid.topology[tile]),
        left_(grid.cells_left(tile)) {}

  /// It ends in a barrier.
  OCTOMG_INLINE void fill(const SetupTeam& team, bool is_vector, Quad* brick,
                          int sloped_sides = 0) const {
    team.for_each(64, [&](int line) {
      kernels::unrolled<8>([&](int x) {
        brick[centre_index({x, line & 7, line >> 3})] = source_({tile_, {x, line & 7, line >> 3}});
      });
    });
    team.barrier();
    team.for_each(26, [&](int n) {
      fill_part({(n + 14) % 3 - 1, (n + 14) / 3 % 3 - 1, (n + 14) / 9 % 3 - 1}, brick);
    });
    team.barrier();
    kernels::unrolled<6>([&](int side) {
      const int axis = kernels::axis_of(side);
      const bool ends = kernels::is_high(side) != 0 ? left_[axis] <= 8 : node_.at[axis] == 0;
      if (!is_vector || !ends || grid_.periodic[axis]) return;
      const int inward = -kernels::sign_of(side) * centre_stride(axis);
      team.for_each(100, [&](int n) {
        const Int3 at = Int3{}
                            .with(axis, kernels::is_high(side) != 0 ? left_[axis] : -1)
                            .with((axis + 1) % 3, n % 10 - 1)
                            .with((axis + 2) % 3, n / 10 - 1);
        Quad* const ghost = brick + centre_index(at);
        const Quad step = ghost[inward] - ghost[2 * inward];
        *ghost = Quad::of(ghost->vector().moved(axis, step.vector()[axis]),
                          ghost->scalar() + kernels::bit_of(sloped_sides, side) * step.scalar());
      });
      team.barrier();
    });
  }

 private:
  /// The layer on one face, edge or corner.
  OCTOMG_INLINE void fill_part(Int3 where, Quad* brick) const {
    Int3 first, count, from;  // the last counts cells from the domain's corner
    kernels::unrolled<3>([&](int axis) {
      const int own = kernels::lesser(left_[axis], 8);
      const int cells = 8 * node_.at[axis] + left_[axis];
      const int start = where[axis] < 0 ? -1 : where[axis] * own;
      const int global = 8 * node_.at[axis] + start;
      first = first.with(axis, start);
      count = count.with(axis, where[axis] == 0 ? own : 1);
      from = from.with(axis, grid_.periodic[axis] ? (global + cells) % cells
                                                  : kernels::clamped(global, 0, cells - 1));
    });
    const int tile = PyramidView{grid_.topology, nullptr, nullptr}.find(node_.level, from / 8);
    const bool is_peer =
        grid_.topology[tile].level == node_.level && !grid_.topology.is_inner(tile);
    for (int z = 0; z < count.z; ++z) {
      for (int y = 0; y < count.y; ++y) {
        Quad* const row = brick + centre_index(first + Int3{0, y, z});
        const Int3 at{from.x & 7, (from.y & 7) + y, (from.z & 7) + z};
        for (int x = 0; x < count.x; ++x)
          row[x] = is_peer ? source_({tile, at.moved(0, x)})
                           : from_another_level(tile, from + Int3{x, y, z});
      }
    }
  }

  /// The mean of finer cells, or else linear in a coarser tile's.
  OCTOMG_RARE Quad from_another_level(int tile, Int3 global) const {
    using namespace kernels;
    const Topology& topology = grid_.topology;
    Quad sum{0, 0, 0, 0};
    if (topology.is_inner(tile)) {
      for (int phase = 0; phase < 8; ++phase) {
        CellAt fine = topology.refined({tile, {global.x & 7, global.y & 7, global.z & 7}}, phase);
        while (topology.is_inner(fine.tile)) fine = topology.refined(fine, 7 - phase);
        sum = sum + source_(fine) * 0.125;
      }
      return sum;
    }
    const Vec3 at =
        (to_vec3(global) + Vec3{0.5, 0.5, 0.5}) / (1 << (node_.level - topology[tile].level)) -
        to_vec3(topology[tile].at * 8) - Vec3{0.5, 0.5, 0.5};
    const Int3 left = grid_.cells_left(tile);
    const auto last = [&](int axis) { return lesser(left[axis], 8) - 1; };
    const auto below = [&](int axis) {
      return clamped(static_cast<int>(at[axis]), 0, greater(last(axis) - 1, 0));
    };
    const Int3 low{below(0), below(1), below(2)};
    const Vec3 rest = at - to_vec3(low);
    for (int corner = 0; corner < 8; ++corner) {
      const auto weight = [&](int axis) {
        return bit_of(corner, axis) != 0 ? rest[axis] : 1 - rest[axis];
      };
      const auto along = [&](int axis) {
        return lesser(low[axis] + bit_of(corner, axis), last(axis));
      };
      sum = sum +
            source_({tile, {along(0), along(1), along(2)}}) * (weight(0) * weight(1) * weight(2));
    }
    return sum;
  }

  const GridView& grid_;
  const Source& source_;
  int tile_;
  const kernels::TileNode& node_;
  Int3 left_;
};

/// f − (h²/8)·∇²f at a cell of a brick. The spline of such values passes through f, to fourth
/// order.
OCTOMG_INLINE Quad sharpened_at(const Quad* at) {
  return *at * 1.75 - (at[-1] + at[1] + at[-10] + at[10] + at[-100] + at[100]) * 0.125;
}

/// Values by leaf cell, as a source.
struct StoredQuads {
  const Quad* values;

  OCTOMG_INLINE Quad operator()(kernels::CellAt cell) const { return values[cell.index()]; }
};

struct BrickView {
  GridView grid;
  const int* slots;  ///< by leaf; below 0 if it has no brick
  const Quad* bricks;
};

/// Interpolates, and remembers the brick that it was last in. A point outside the domain has the
/// value of the nearest inside.
class BrickReader {
 public:
  OCTOMG_INLINE explicit BrickReader(const BrickView& view) : view_(view) {}

  struct Slope {
    Quad value, by_x, by_y, by_z;
  };

  /// Goes to a point. The calls below need this to have returned true: its leaf has a brick.
  OCTOMG_INLINE bool move_to(Vec3 point) {
    at_ = (point - corner_) * per_length_;
    if (!is_within(at_)) enter(point);
    return brick_ != nullptr;
  }
  OCTOMG_INLINE Quad spline_at(Vec3 point) { return move_to(point) ? spline() : Quad{0, 0, 0, 0}; }

  OCTOMG_INLINE int tile() const { return tile_; }
  OCTOMG_INLINE Vec3 place_in_tile() const { return at_; }

  /// It returns f + (h²/8)·∇²f, which a sharpened source makes up for.
  OCTOMG_INLINE Quad spline() const {
    const Int3 cell = floored(at_);
    const Quad* const first = brick_ + centre_index(cell - Int3{1, 1, 1});
    const SplineWeights weights = SplineWeights::at(offset_in(cell));
    const Vec3 x = weights.along(0);
    const Vec3 y = weights.along(1);
    const auto plane = [&](int n) {
      return blend(y, line(first + n, x), line(first + n + 10, x), line(first + n + 20, x));
    };
    return blend(weights.along(2), plane(0), plane(100), plane(200));
  }

  OCTOMG_INLINE Slope spline_slope() const {
    const Int3 cell = floored(at_);
    const Quad* const first = brick_ + centre_index(cell - Int3{1, 1, 1});
    const SplineWeights weights = SplineWeights::at(offset_in(cell));
    const SplineWeights slopes = SplineWeights::slopes_at(offset_in(cell), per_length_);
    const Vec3 x = weights.along(0);
    const Vec3 y = weights.along(1);
    const Vec3 z = weights.along(2);
    const Vec3 dx = slopes.along(0);
    const Vec3 dy = slopes.along(1);
    const Vec3 dz = slopes.along(2);
    Slope sum{};
    kernels::unrolled<3>([&](int k) {
      const Quad* const rows = first + 100 * k;
      const Quad a = line(rows, x);
      const Quad b = line(rows + 10, x);
      const Quad c = line(rows + 20, x);
      const Quad value = blend(y, a, b, c);
      sum.value = sum.value + value * z[k];
      sum.by_x =
          sum.by_x + blend(y, line(rows, dx), line(rows + 10, dx), line(rows + 20, dx)) * z[k];
      sum.by_y = sum.by_y + blend(dy, a, b, c) * z[k];
      sum.by_z = sum.by_z + value * dz[k];
    });
    return sum;
  }

  OCTOMG_INLINE Quad linear() const {
    const Vec3 shifted = at_ + Vec3{0.5, 0.5, 0.5};
    const Int3 cell = floored(shifted);
    const Vec3 t = shifted - to_vec3(cell);
    const Quad* const first = brick_ + centre_index(cell - Int3{1, 1, 1});
    const auto mix = [](const Quad& a, const Quad& b, double share) { return a + (b - a) * share; };
    const auto plane = [&](int n) {
      return mix(mix(first[n], first[n + 1], t.x), mix(first[n + 10], first[n + 11], t.x), t.y);
    };
    return mix(plane(0), plane(100), t.z);
  }

 private:
  OCTOMG_INLINE Quad offset_in(Int3 cell) const {
    return Quad::of(at_ - to_vec3(cell)) - all_four(0.5);
  }
  OCTOMG_INLINE static Int3 floored(Vec3 at) {
    return {static_cast<int>(at.x), static_cast<int>(at.y), static_cast<int>(at.z)};
  }
  OCTOMG_INLINE bool is_within(Vec3 at) const {
    return at.x >= 0 && at.y >= 0 && at.z >= 0 && at.x < end_.x && at.y < end_.y && at.z < end_.z;
  }
  OCTOMG_INLINE static Quad blend(Vec3 weights, const Quad& a, const Quad& b, const Quad& c) {
    return a * weights.x + b * weights.y + c * weights.z;
  }
  OCTOMG_INLINE static Quad line(const Quad* first, Vec3 weights) {
    return blend(weights, first[0], first[1], first[2]);
  }

  OCTOMG_RARE void enter(Vec3 point) {
    using kernels::lesser;
    const GridView& grid = view_.grid;
    // Mostly it is a neighbour on one side.
    int side = 0;
    while (side < 5 && (kernels::is_high(side) != 0 ? at_[side / 2] < 8 : at_[side / 2] >= 0))
      ++side;
    const int next = brick_ == nullptr ? kernels::no_tile : grid.topology[tile_].neighbour[side];
    const Vec3 there = at_.moved(side / 2, -8 * kernels::sign_of(side));
    if (grid.is_peer({tile_, {}}, {next, {}}) && view_.slots[next] >= 0 && end_ == Vec3{8, 8, 8} &&
        grid.holds({next, {7, 7, 7}}) && is_within(there)) {
      corner_ = corner_.moved(side / 2, 8 * kernels::sign_of(side) * grid.size_in(next));
      brick_ = view_.bricks + Index{view_.slots[tile_ = next]} * tile_centres;
      at_ = there;
      return;
    }
    const Vec3 wrapped = grid.wrapped(point);
    tile_ = grid.locate(wrapped).tile;
    brick_ =
        view_.slots[tile_] < 0 ? nullptr : view_.bricks + Index{view_.slots[tile_]} * tile_centres;
    corner_ = grid.position(tile_, {}) + (point - wrapped);
    per_length_ = 1 / grid.size_in(tile_);
    const Int3 left = grid.cells_left(tile_);
    end_ = to_vec3({lesser(left.x, 8), lesser(left.y, 8), lesser(left.z, 8)});
    const Vec3 at = (point - corner_) * per_length_;
    const auto within = [&](int axis) {
      return at[axis] > 0 ? lesser(at[axis], end_[axis] - 1e-12) : 0;
    };
    at_ = {within(0), within(1), within(2)};
  }

  const BrickView& view_;
  const Quad* brick_ = nullptr;
  int tile_ = 0;
  Vec3 corner_, end_, at_;
  double per_length_ = 0;
};

template <class Source>
struct FillBricks {
  GridView grid;
  Source source;
  bool is_vector;
  int sloped_sides;
  Quad* bricks;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    BrickFiller<Source>(grid, source, tile)
        .fill(team, is_vector, bricks + Index{place} * tile_centres, sloped_sides);
  }
};

inline std::vector<int> all_leaves(const Grid& grid) {
  return listed(std::vector<bool>(grid.tile_count(), true));
}

class Bricks {
 public:
  template <class Source>
  Bricks(const Grid& grid, const std::vector<int>& tiles, const Source& source, bool is_vector,
         int sloped_sides = 0)
      : grid_(grid), bricks_(uninitialized<Quad>("bricks", length(tiles) * tile_centres)) {
    std::vector<int> slots(grid.tile_count(), -1);
    for (int n = 0; n < length(tiles); ++n) slots[tiles[n]] = n;
    slots_ = to_device("brick_slots", slots);
    for_setup_tiles(
        "octomg::fill_bricks", TileSet(tiles).list(),
        FillBricks<Source>{grid.view(), source, is_vector, sloped_sides, bricks_.data()});
  }

  BrickView view() const { return {grid_.view(), slots_.data(), bricks_.data()}; }
  const Grid& grid() const { return grid_; }

 private:
  Grid grid_;
  Array<Quad> bricks_;
  Array<int> slots_;
};

}  // namespace octomg::detail
