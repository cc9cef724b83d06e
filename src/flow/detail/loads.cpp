#include "octomg/flow/detail/loads.hpp"

#include <KokkosBlas1_scal.hpp>
#include <map>

#include "octomg/core/detail/region.hpp"
#include "octomg/flow/detail/extension.hpp"
#include "octomg/flow/detail/staged_velocity.hpp"
#include "octomg/grid/detail/reject.hpp"
#include "octomg/solver/detail/solver_state.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// b −= dt·(the outflow of the acceleration that the fluid would have without pressure).
struct AddInertia {
  GridView grid;
  Apertures open;

  const RigidVelocity* frames;  ///< by leaf
  int closed_sides;             ///< those that prescribe the velocity, by bits
  double dt;
  double* b;

  struct TileView {
    Vec3 corner;
    double h;
    RigidVelocity frame;
    int tile;
    bool is_cut;
  };

  KOKKOS_FUNCTION void operator()(const Member& member, const StagedVelocity& u, double h) const {
    const int tile = member.league_rank();
    const TileView at{grid.position(tile, {}), h, frames[tile], tile, open.slots[tile] >= 0};
    unrolled<3>([&](int axis) {
      member.team_barrier();
      Kokkos::parallel_for(Kokkos::TeamThreadRange(member, 64),
                           [&](int line) { add_line(u, at, axis, side_cell(2 * axis, line)); });
    });
  }

  OCTOMG_INLINE void add_line(const StagedVelocity& u, const TileView& at, int axis,
                              Int3 first) const {
    double energies[10];
    for (int n = 0; n < 10; ++n) energies[n] = energy(u, at, first.with(axis, n - 1));
    double outflows[9];
    for (int n = 0; n < 9; ++n) {
      const int side = 2 * axis + int{n > 0};
      const bool ends = n % 8 == 0 && grid.topology[at.tile].neighbour[side] == no_tile;
      const int low = n - (ends ? sign_of(side) : 0);
      const double area = ends && bit_of(closed_sides, side) != 0
                              ? 0
                              : open.area(at.tile, face_below(axis, first.with(axis, n)));
      outflows[n] = area == 0 ? 0
                              : area * (lift(u, at, axis, first.with(axis, n)) -
                                        (energies[low + 1] - energies[low]));
    }
    for (int n = 0; n < 8; ++n)
      b[CellAt{at.tile, first.with(axis, n)}.index()] -=
          dt * at.h * (outflows[n + 1] - outflows[n]);
  }

  OCTOMG_INLINE double energy(const StagedVelocity& u, const TileView& at, Int3 cell) const {
    const auto mean = [&](int axis) {
      return (u.at(axis, cell) + u.at(axis, cell.moved(axis, 1))) / 2;
    };
    const Vec3 own{mean(0), mean(1), mean(2)};
    return dot(own, own / 2 - at.frame(at.corner + (to_vec3(cell) + Vec3{0.5, 0.5, 0.5}) * at.h));
  }

  /// h·((u − V)×ω) on the face below a cell. An edge that a solid touches has no vorticity.
  OCTOMG_INLINE double lift(const StagedVelocity& u, const TileView& at, int axis,
                            Int3 above) const {
    const int tile = at.tile;
    const Int3 below = above.moved(axis, -1);
    double sum = 0;
    unrolled<4>([&](int n) {
      const int along = (axis + 1 + n / 2) % 3;
      const Int3 high = above.moved(along, n % 2);
      const Int3 low = below.moved(along, n % 2);
      if (at.is_cut && !(is_open(tile, axis, high) && is_open(tile, axis, high.moved(along, -1)) &&
                         is_open(tile, along, high) && is_open(tile, along, low)))
        return;
      const double swirl = u.at(along, high) - u.at(along, low) - u.at(axis, high) +
                           u.at(axis, high.moved(along, -1));
      const Vec3 edge = at.corner + to_vec3(high).moved(3 - axis - along, 0.5) * at.h;
      sum += swirl * ((u.at(along, high) + u.at(along, low)) / 2 - at.frame(edge)[along]) / 2;
    });
    return sum;
  }

  OCTOMG_INLINE bool is_open(int tile, int axis, Int3 above) const {
    const auto is_within = [&](int along) {
      return above[along] >= 0 && above[along] <= (along == axis ? 8 : 7);
    };
    return is_within(0) && is_within(1) && is_within(2)
               ? open.area(tile, face_below(axis, above)) > 0
               : is_open_outside(tile, axis, above);
  }

  /// The face below the leaf that holds that cell's centre.
  OCTOMG_RARE bool is_open_outside(int tile, int axis, Int3 above) const {
    CellAt cell{tile, above};
    for (int along = 0; along < 3; ++along) {
      if (above[along] >= 0 && above[along] < tile_side) continue;
      const int side = 2 * along + int{above[along] > 0};
      const CellAt next{grid.topology[cell.tile].neighbour[side],
                        cell.at.moved(along, -tile_side * sign_of(side))};
      if (!grid.is_peer(cell, next))
        return open.area(grid.locate(grid.position(tile, to_vec3(above) + Vec3{0.5, 0.5, 0.5})),
                         2 * axis) > 0;
      cell = next;
    }
    return open.area(cell, 2 * axis) > 0;
  }
};

std::vector<RigidVelocity> frames_by_tile(const Discretization& discrete,
                                          const std::vector<RigidVelocity>& bodies) {
  const Tree& tree = discrete.grid.tree();
  std::vector<bool> is_near(tree.leaf_count);
  for (const int tile : discrete.cuts.cut_tiles()) is_near[tile] = true;
  std::vector<RigidVelocity> frames(tree.leaf_count);
  const std::vector<int> cut = listed(is_near);
  const std::vector<RigidVelocity> nearest = nearest_solids(discrete, bodies, cut);
  for (std::size_t n = 0; n < cut.size(); ++n) {
    frames[cut[n]] = nearest[n];
    for (const int next : tree.nodes[cut[n]].neighbour) {
      if (next != no_tile && next < tree.leaf_count && !is_near[next]) frames[next] = nearest[n];
    }
  }
  return frames;
}

/// What the change of a side's velocity, or of a wall's, pushes out of the cells next to it.
struct Pushes {
  std::vector<Index> cells;
  std::vector<double> outflows;

  void add_side(const Discretization& discrete, const FlowMoment& moment, int side) {
    const double before = std::max(moment.time - moment.scene.motion_step, 0.0);
    const auto speed_at = [&](double time) {
      return moment.scene.boundary(time)[side].velocity.value_or(VectorFunction{})[axis_of(side)];
    };
    const double after = before + 2 * moment.scene.motion_step;
    const Function first = speed_at(before);
    const Function last = speed_at(after);
    if (first.constant() && first.constant() == last.constant()) return;
    const GridView grid = host_view(discrete.grid);
    std::vector<Vec3> points;
    for (const int tile : tiles_on_side(discrete.grid, side)) {
      for (int n = 0; n < 64; ++n) {
        cells.push_back(grid.on_side(tile, side, n).index());
        points.push_back(grid.face_centre(GridView::face_of(cells.back(), side)));
      }
    }
    const std::vector<double> from = first.evaluate(points);
    const std::vector<double> to = last.evaluate(points);
    for (std::size_t n = 0; n < points.size(); ++n)
      outflows.push_back(sign_of(side) * (to[n] - from[n]) / (after - before) *
                         std::pow(grid.cell_size(cells[outflows.size()]), 2));
  }

  void add_wall(const std::vector<WallPatch>& patches, const Body& body, const FlowMoment& moment) {
    const double step = moment.scene.motion_step;
    const double before = std::max(moment.time - step, 0.0);
    const RigidVelocity first = velocity_of(body, before, step);
    const RigidVelocity last = velocity_of(body, before + 2 * step, step);
    for (const WallPatch& patch : patches) {
      cells.push_back(patch.cell);
      outflows.push_back(dot(last(patch.centre) - first(patch.centre), patch.area) / (2 * step));
    }
  }
};

struct Push {
  Index cell;
  double outflow;
};

/// A cell may come more than once.
void subtract_pushes(const Pushes& pushes, double dt, const CellField& b) {
  std::map<Index, double> by_cell;
  for (std::size_t n = 0; n < pushes.cells.size(); ++n) {
    if (pushes.outflows[n] != 0) by_cell[pushes.cells[n]] += dt * pushes.outflows[n];
  }
  std::vector<Push> list;
  list.reserve(by_cell.size());
  for (const auto& [cell, outflow] : by_cell) list.push_back({cell, outflow});
  const auto all = to_device("pushes", list);
  Kokkos::parallel_for(
      "octomg::subtract_pushes", Range(0, length(all)),
      KOKKOS_LAMBDA(Index n) { b(all(n).cell) -= all(n).outflow; });
}

}  // namespace

Loads loads_on(Solver& solver, const FlowMoment& moment) {
  const std::vector<Body>& bodies = moment.scene.bodies;
  Loads loads{std::vector<Vec3>(bodies.size()), std::vector<Vec3>(bodies.size())};
  if (bodies.empty()) return loads;
  const ProfileRegion region("octomg::loads");
  const Discretization& discrete = solver.state().discrete();
  const Grid& grid = discrete.grid;
  const std::vector<std::vector<WallPatch>> patches = walls_by_solid(discrete);
  std::vector<RigidVelocity> velocities;
  Pushes pushes;
  for (std::size_t n = 0; n < bodies.size(); ++n) {
    velocities.push_back(velocity_of(bodies[n], moment.time, moment.scene.motion_step));
    pushes.add_wall(patches[n], bodies[n], moment);
  }
  int closed_sides = 0;
  for (int side = 0; side < 6; ++side) {
    if (!discrete.problem.boundary[side].velocity) continue;
    closed_sides |= 1 << side;
    pushes.add_side(discrete, moment, side);
  }
  const CellField b = solver.right_hand_side();
  const auto frames = to_device("frames", frames_by_tile(discrete, velocities));
  for_staged_tiles("octomg::add_inertia", grid, moment.velocity,
                   AddInertia{grid.view(), discrete.cuts.view(), frames.data(), closed_sides,
                              moment.dt, b.data()});
  subtract_pushes(pushes, moment.dt, b);
  const auto p = uninitialized<double>("cell_field", grid.cell_count());
  KokkosBlas::scal(p, moment.dt, moment.pressure);
  solver.solve(b, p, Start::warm);

  std::vector<Index> cells;
  for (const std::vector<WallPatch>& own : patches) {
    for (const WallPatch& patch : own) cells.push_back(patch.cell);
  }
  const std::vector<double> values = gather(p, cells);
  for (std::size_t body = 0, n = 0; body < bodies.size(); ++body) {
    for (const WallPatch& patch : patches[body]) {
      const Vec3 force = patch.area * (values[n++] / moment.dt);
      loads.forces[body] = loads.forces[body] + force;
      loads.torques[body] =
          loads.torques[body] + cross(patch.centre - velocities[body].origin, force);
    }
  }
  return loads;
}

}  // namespace octomg::detail
