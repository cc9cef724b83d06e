#include "octomg/flow/detail/extension.hpp"

#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/discretization/detail/walls.hpp"
#include "octomg/flow/detail/face_lookup.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

constexpr int layers = 3;

/// A bit for each of the nine faces in a line along their own axis.
using LineOfFaces = std::uint16_t;
constexpr LineOfFaces whole_line = 0x1ff;
constexpr int lines_in_a_tile = 3 * 64;

OCTOMG_INLINE Index line_through(int tile, int axis, Int3 at) {
  return Index{tile} * lines_in_a_tile +
         (64 * axis + at[axis == 0 ? 1 : 0] + 8 * at[axis == 2 ? 1 : 2]);
}

struct Fields {
  double *velocity, *acceleration;
  /// The faces that are open or have been reached, before a layer grows and after it.
  LineOfFaces *known, *known_next;
};

struct StartInSolid {
  GridView grid;
  Apertures open;
  const RigidVelocity* solids;  ///< by place in the list
  Fields fields;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    const RigidVelocity solid = solids[place];
    const Vec3 corner = grid.position(tile, {});
    const double h = grid.size_in(tile);
    unrolled<3>([&](int axis) {
      team.for_each(64, [&](int n) {
        const Int3 first = side_cell(2 * axis, n);
        // A rigid motion is the same along any line in its own direction.
        const double speed = solid(corner + (to_vec3(first) + Vec3{0.5, 0.5, 0.5}) * h)[axis];
        LineOfFaces known = whole_line;
        unrolled<9>([&](int step) {
          const int face = face_below(axis, first.with(axis, step));
          if (open.area(tile, face) > 0) return;
          known ^= 1 << step;
          fields.velocity[Index{tile} * tile_faces + face] = speed;
          fields.acceleration[Index{tile} * tile_faces + face] = 0;
        });
        const Index line = line_through(tile, axis, first);
        fields.known[line] = fields.known_next[line] = known;
      });
    });
  }
};

/// A face reads only earlier layers, and marks itself in another array than its neighbours read.
struct GrowLayer {
  Topology topology;
  Fields fields;
  bool slips;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    unrolled<3>([&](int axis) {
      team.for_each(64, [&](int n) { grow_line(tile, axis, side_cell(2 * axis, n)); });
    });
  }

  /// The faces of a line whose neighbour on a side is known.
  OCTOMG_INLINE int known_towards(int tile, int axis, Int3 first, int side) const {
    const auto known_in = [&](int holder, Int3 at) -> int {
      return holder == no_tile ? 0 : fields.known[line_through(holder, axis, at)];
    };
    const int along = axis_of(side);
    const int peer = topology.peer(tile, side);
    if (along != axis)
      return known_in(touches(first, side) ? peer : tile,
                      first.with(along, (first[along] + sign_of(side)) & 7));
    return is_high(side) != 0 ? known_in(tile, first) >> 1 | (known_in(peer, first) & 2) << 7
                              : known_in(tile, first) << 1 | (known_in(peer, first) >> 7 & 1);
  }

  OCTOMG_INLINE void grow_line(int tile, int axis, Int3 first) const {
    const Index line = line_through(tile, axis, first);
    const int known = fields.known_next[line] = fields.known[line];
    if (known == whole_line) return;
    int around[6];
    int reached = 0;
    unrolled<6>(
        [&](int side) { reached |= around[side] = known_towards(tile, axis, first, side); });
    reached &= whole_line & ~known;
    fields.known_next[line] |= reached;
    for (int step = 0; reached >> step != 0; ++step) {
      if (bit_of(reached, step) != 0) fill(tile, axis, first.with(axis, step), around);
    }
  }

  OCTOMG_INLINE void fill(int tile, int axis, Int3 above, const int (&around)[6]) const {
    Sums<double> sum;
    int count = 0;
    unrolled<6>([&](int side) {
      if (bit_of(around[side], above[axis]) == 0) return;
      const int along = axis_of(side);
      const bool leaves_tile = above[along] == is_high(side) * (along == axis ? 8 : 7);
      const Index other =
          Index{leaves_tile ? topology[tile].neighbour[side] : tile} * tile_faces +
          face_below(axis, above.moved(along, sign_of(side) * (leaves_tile ? -7 : 1)));
      sum.first += fields.velocity[other];
      sum.second += fields.acceleration[other];
      ++count;
    });
    const Index face = Index{tile} * tile_faces + face_below(axis, above);
    if (slips) fields.velocity[face] = sum.first / count;
    fields.acceleration[face] = sum.second / count;
  }
};

struct ExtendPressure {
  Topology topology;
  const CellKind* kinds;
  double* pressure;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int /*place*/) const {
    team.for_each(tile_cells, [&](int n) {
      const CellAt cell{tile, cell_at(n)};
      if (kinds[cell.index()] == CellKind::fluid) return;
      double sum = 0;
      double count = 0;
      unrolled<6>([&](int side) {
        const CellAt other = topology.across(cell, side);
        if (other.tile == no_tile || topology.is_inner(other.tile) ||
            kinds[other.index()] != CellKind::fluid)
          return;
        sum += pressure[other.index()];
        ++count;
      });
      pressure[cell.index()] = quotient(sum, count);
    });
  }
};

}  // namespace

std::vector<RigidVelocity> nearest_solids(const Discretization& discrete,
                                          const std::vector<RigidVelocity>& solids,
                                          const std::vector<int>& tiles) {
  std::vector<RigidVelocity> chosen(tiles.size(), solids.front());
  if (solids.size() == 1) return chosen;
  std::vector<Vec3> centres;
  centres.reserve(tiles.size());
  for (const int tile : tiles)
    centres.push_back(host_view(discrete.grid).position(tile, {4, 4, 4}));
  const std::vector<int> nearest =
      nearest_walls(discrete, tiles, centres, 16 * discrete.grid.domain().cell_size());
  for (std::size_t n = 0; n < tiles.size(); ++n) chosen[n] = solids[nearest[n]];
  return chosen;
}

void extend_into_solids(const Discretization& discrete, const std::vector<RigidVelocity>& solids,
                        bool slips, const FaceField& velocity, const FaceField& acceleration,
                        const CellField& pressure) {
  if (solids.empty()) return;
  const ProfileRegion region("octomg::extend");
  const Grid& grid = discrete.grid;
  const std::vector<bool> near_fluid = grid.tree().with_neighbours(discrete.has_fluid);
  std::vector<int> closed;
  std::vector<int> shore;
  for (int tile = 0; tile < grid.tile_count(); ++tile) {
    if (discrete.cuts.slot(tile) == uniform_slot) continue;
    closed.push_back(tile);
    if (near_fluid[tile]) shore.push_back(tile);
  }
  const Index lines = Index{grid.tile_count()} * lines_in_a_tile;
  const auto known = filled("known_faces", 2 * lines, whole_line);
  Fields fields{velocity.data(), acceleration.data(), known.data(), known.data() + lines};
  const auto nearest = to_device("solid_velocities", nearest_solids(discrete, solids, closed));
  for_setup_tiles("octomg::start_in_solid", TileSet(closed).list(),
                  StartInSolid{grid.view(), discrete.cuts.view(), nearest.data(), fields});
  const TileSet tiles(shore);
  for (int n = 0; n < layers; ++n) {
    for_setup_tiles("octomg::grow_layer", tiles.list(),
                    GrowLayer{grid.view().topology, fields, slips});
    std::swap(fields.known, fields.known_next);
  }
  for_setup_tiles("octomg::extend_pressure", tiles.list(),
                  ExtendPressure{grid.view().topology, discrete.kinds.data(), pressure.data()});
}

}  // namespace octomg::detail
