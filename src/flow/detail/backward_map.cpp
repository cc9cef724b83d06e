#include "octomg/flow/detail/backward_map.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

struct MarchMap {
  GridView grid;
  BrickView steering, map;
  bool has_map;
  int open_sides;
  double dt;
  Quad* out;

  /// Fluid beyond an open side has felt the same push as the fluid just within.
  OCTOMG_INLINE Quad so_far(BrickReader& before, Vec3 point) const {
    const Quad within = before.spline_at(point);
    if (open_sides == 0) return within;
    Vec3 beyond;
    unrolled<6>([&](int side) {
      const double offset = (point - (is_high(side) != 0 ? grid.upper : grid.lower))[axis_of(side)];
      if (bit_of(open_sides, side) != 0 && sign_of(side) * offset > 0)
        beyond = beyond.with(axis_of(side), offset);
    });
    if (beyond == Vec3{}) return within;
    const BrickReader::Slope slope = before.spline_slope();
    return within + Quad::of({}, dot(beyond, {slope.by_x[3], slope.by_y[3], slope.by_z[3]}));
  }

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const Vec3 corner = grid.centre({tile, {}});
    const double h = grid.size_in(tile);
    team.for_each(on_host ? 1 : 64, [&](int first) {
      BrickReader velocity(steering);
      BrickReader before(map);
      // The stages of a line's cells are independent, so a CPU overlaps them.
      for (int line = first; line < (on_host ? 64 : first + 1); ++line) {
        const auto centre = [&](int x) { return corner + to_vec3({x, line & 7, line >> 3}) * h; };
        Vec3 last[8] = {};
        Quad sum[8] = {};
        // Ralston's third-order rule. One of second order would tighten every vortex.
        unrolled<3>([&](int stage) {
          for (int x = 0; x < 8; ++x) {
            last[x] = velocity.spline_at(centre(x) - last[x] * (dt * (1 + stage) / 4)).vector();
            sum[x] = sum[x] - Quad::of(last[x], dot(last[x], last[x]) / 2) * (dt * (2 + stage) / 9);
          }
        });
        for (int x = 0; x < 8; ++x) {
          out[CellAt{tile, {x, line & 7, line >> 3}}.index()] =
              has_map ? sum[x] + so_far(before, centre(x) + sum[x].vector()) : sum[x];
        }
      }
    });
  }
};

struct PullBack {
  GridView grid;
  BrickView map, start;
  Inflows inflows;
  double *velocity, *strains;
  Quad* sharpened;

  struct TileFrame {
    Vec3 corner;
    double h;
    double* faces;
    int ends;  ///< a bit for each side of the domain that the tile lies on
    bool may_take_inflow;
  };

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    const Quad* const brick = map.bricks + Index{tile} * tile_centres;
    TileFrame frame{grid.position(tile, {}), grid.size_in(tile),
                    velocity + Index{tile} * tile_faces, 0, false};
    unrolled<6>([&](int side) {
      frame.ends |= int{grid.topology[tile].neighbour[side] == no_tile} << side;
      const int tiles_away = is_high(side) != 0 ? grid.cells_left(tile)[axis_of(side)] / 8 - 1
                                                : grid.topology[tile].at[axis_of(side)];
      frame.may_take_inflow = frame.may_take_inflow || (inflows.is_given[side] && tiles_away < 4);
    });
    const double strain = team.largest<double>(on_host ? 1 : 64, [&](int first) {
      BrickReader u(start);
      double most = 0;
      for (int line = first; line < (on_host ? 64 : first + 1); ++line) {
        unrolled<3>([&](int axis) {
          for (int step = 0; step < 9; ++step)
            face(frame, brick, axis, side_cell(2 * axis, line).with(axis, step), u);
        });
        for (int x = 0; x < 8; ++x) {
          const Int3 cell{x, line & 7, line >> 3};
          const Quad* const at = brick + centre_index(cell);
          sharpened[CellAt{tile, cell}.index()] = sharpened_at(at);
          most = greater(most, strain_at(at, frame.h));
        }
      }
      return most;
    });
    team.for_each(1, [&](int /*only*/) { strains[tile] = strain; });
  }

  /// ∇d and ∇χ are the differences that the projection takes, so a uniform stream adds no swirl.
  OCTOMG_INLINE void face(const TileFrame& frame, const Quad* brick, int axis, Int3 above,
                          BrickReader& u) const {
    const double h = frame.h;
    const bool is_first = above[axis] == 0 && bit_of(frame.ends, 2 * axis) != 0;
    const bool is_last = above[axis] == 8 && bit_of(frame.ends, 2 * axis + 1) != 0;
    const Quad* const high = brick + centre_index(above.moved(axis, int{is_first} - int{is_last}));
    const Quad change = *high - high[-centre_stride(axis)];
    const Quad middle = *high - change * (0.5 + int{is_first} - int{is_last});
    const Vec3 origin =
        frame.corner + (to_vec3(above) + Vec3{0.5, 0.5, 0.5}.with(axis, 0)) * h + middle.vector();
    Vec3 u0 = u.spline_at(origin).vector();
    if (frame.may_take_inflow) u0 = with_inflow(u0, origin, h);
    frame.faces[face_index(axis, above)] =
        u0[axis] + (dot(u0, change.vector()) - change.scalar()) * (1 / h);
  }

  /// The largest entry of (TᵀT − I)/2. A rotation, as in a vortex's core, has none.
  OCTOMG_INLINE static double strain_at(const Quad* at, double h) {
    Vec3 columns[3];
    double most = 0;
    unrolled<3>([&](int a) {
      columns[a] =
          ((at[centre_stride(a)] - at[-centre_stride(a)]) * (0.5 / h)).vector().moved(a, 1);
      for (int b = 0; b <= a; ++b)
        most = greater(most, fabs(dot(columns[a], columns[b]) - int{a == b}) / 2);
    });
    return most;
  }

  OCTOMG_INLINE Vec3 with_inflow(Vec3 u, Vec3 origin, double h) const {
    unrolled<6>([&](int side) {
      const double beyond =
          sign_of(side) * (origin - (is_high(side) != 0 ? grid.upper : grid.lower))[axis_of(side)];
      if (inflows.is_given[side] && beyond > -h / 2)
        u = u + (inflows.velocity[side] - u) * lesser(beyond / h + 0.5, 1.0);
    });
    return u;
  }
};

}  // namespace

Array<Quad> march_map(const Grid& grid, const Bricks* map, const Bricks& steering, int open_sides,
                      double dt) {
  auto marched = uninitialized<Quad>("flow_map", grid.cell_count());
  for_setup_tiles("octomg::march_map", TileSet(all_leaves(grid)).list(),
                  MarchMap{grid.view(), steering.view(), (map != nullptr ? *map : steering).view(),
                           map != nullptr, open_sides, dt, marched.data()});
  return marched;
}

PulledBack pull_back(const Grid& grid, const Array<Quad>& map, const Bricks& start,
                     const Inflows& inflows) {
  const Bricks bricks(grid, all_leaves(grid), StoredQuads{map.data()}, true, inflows.open_sides);
  const auto velocity = uninitialized<double>("face_field", grid.face_count());
  const auto strains = uninitialized<double>("strains", grid.tile_count());
  for_setup_tiles("octomg::pull_back", TileSet(all_leaves(grid)).list(),
                  PullBack{grid.view(), bricks.view(), start.view(), inflows, velocity.data(),
                           strains.data(), map.data()});
  return {velocity, to_host(strains)};
}

void add_pressure(const Array<Quad>& map, const CellField& pressure, double dt) {
  Kokkos::parallel_for(
      "octomg::add_pressure", Range(0, length(map)),
      KOKKOS_LAMBDA(Index cell) { map(cell) = map(cell) + Quad::of({}, dt * pressure(cell)); });
}

}  // namespace octomg::detail
