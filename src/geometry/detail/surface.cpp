#include "octomg/geometry/detail/surface.hpp"

#include <algorithm>
#include <numeric>

#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/detail/marching.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {
namespace {

/// The median of |φ| over the domain: a level set may have any scale.
double typical_magnitude(const Domain& domain, const Function& level_set) {
  const Vec3 extent = domain.upper - domain.lower;
  if (level_set.is_distance()) return norm(extent) / 8;
  std::vector<Vec3> points;
  for (int n = 0; n < 64; ++n) {
    const Vec3 at = (to_vec3(kernels::block_at(n)) + Vec3{0.41, 0.53, 0.47}) / 4;
    points.push_back(domain.lower + Vec3{at.x * extent.x, at.y * extent.y, at.z * extent.z});
  }
  std::vector<double> values = level_set.evaluate(points);
  for (double& value : values) value = std::abs(value);
  std::nth_element(values.begin(), values.begin() + 32, values.end());
  return values[32];
}

struct PlaceNodes {
  GridView grid;
  Vec3* points;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    double* const ticks = team.scratch();  // the coordinates of nine nodes along each axis
    team.for_each(27, [&](int n) {
      const int axis = n / 9;
      const double at = grid.position(tile, Vec3{}.with(axis, n % 9))[axis];
      // Both copies of a node on a periodic seam must be the same point.
      const int left = grid.cells_left(tile)[axis];
      const double beyond = grid.periodic[axis] ? grid.lower[axis] : grid.upper[axis];
      ticks[n] = n % 9 > left || (n % 9 == left && grid.periodic[axis]) ? beyond : at;
    });
    team.barrier();
    team.for_each(81, [&](int line) {
      Vec3* const out = points + Index{place} * tile_nodes + Index{9} * line;
      const double y = ticks[9 + line % 9];
      const double z = ticks[18 + line / 9];
      for (int x = 0; x < 9; ++x) out[x] = {ticks[x], y, z};
    });
  }
};

OCTOMG_INLINE Vec3 lattice_centre(const GridView& grid, int tile, int n) {
  const Int3 first = grid.topology[tile].at * kernels::tile_side;
  const Int3 count = grid.cells_left(tile) + first;
  const Int3 local{n % 10 - 1, n / 10 % 10 - 1, n / 100 - 1};
  const auto along = [&](int axis) {
    const int at = first[axis] + local[axis];
    if (grid.periodic[axis]) return (at + count[axis]) % count[axis] + 0.5;
    return kernels::clamped(at + 0.5, 0.0, 1.0 * count[axis]);
  };
  return grid.lower + Vec3{along(0), along(1), along(2)} * grid.size_in(tile);
}

/// The parts of a box that are in the domain, or come to be by its periods.
void add_parts_in_domain(const GridView& grid, const Box& box, std::vector<Box>& parts) {
  for (int n = 0; n < 27; ++n) {
    const Int3 turns{n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
    Box part;
    bool exists = true;
    for (int axis = 0; axis < 3 && exists; ++axis) {
      const double shift = turns[axis] * (grid.upper[axis] - grid.lower[axis]);
      part.lower = part.lower.with(axis, std::max(box.lower[axis] + shift, grid.lower[axis]));
      part.upper = part.upper.with(axis, std::min(box.upper[axis] + shift, grid.upper[axis]));
      exists = (turns[axis] == 0 || grid.periodic[axis]) && part.lower[axis] <= part.upper[axis];
    }
    if (exists) parts.push_back(part);
  }
}

std::vector<int> with_children_in_place(const Tree& tree, const std::vector<int>& tiles) {
  std::vector<int> below;
  for (const int tile : tiles) {
    if (tile < tree.leaf_count) below.push_back(tile);
    for (int octant = 0; octant < 8 && tile >= tree.leaf_count; ++octant) {
      if (const int child = tree.topology().child(tile, octant); child >= 0) below.push_back(child);
    }
  }
  return below;
}

/// Goes down from these tiles until they are many, or all leaves.
std::vector<int> descended(const Tree& tree, std::vector<int> tiles, std::size_t many) {
  const auto is_inner = [&](int tile) { return tile >= tree.leaf_count; };
  while (tiles.size() < many && std::any_of(tiles.begin(), tiles.end(), is_inner))
    tiles = with_children_in_place(tree, tiles);
  return tiles;
}

}  // namespace

Surface::Surface(const Grid& grid, Function level_set)
    : grid_(grid.view()),
      level_set_(std::move(level_set)),
      zero_(1e-10 * typical_magnitude(grid.domain(), level_set_)) {
  if (has_sure_bounds(level_set_)) {
    sort_tiles(grid);
  } else {
    near_.resize(grid.tile_count());
    std::iota(near_.begin(), near_.end(), 0);
  }
}

/// From the top of the tree, so that the cost follows the surface.
void Surface::sort_tiles(const Grid& grid) {
  const Tree& tree = grid.tree();
  constexpr std::size_t many = kernels::on_host ? 64 : 65536;
  for (std::vector<int> open{tree.leaf_count}; !open.empty();) {
    const std::vector<int> tiles = descended(tree, std::exchange(open, {}), many);
    std::vector<Box> boxes;
    std::vector<std::size_t> ends;
    for (const int tile : tiles) {
      add_parts_in_domain(grid_, surroundings(box_of(grid, tile), 0.6), boxes);
      ends.push_back(boxes.size());
    }
    const std::vector<Enclosure> bounds = enclose(level_set_, boxes);
    std::vector<int> within;
    for (std::size_t n = 0, box = 0; n < tiles.size(); ++n) {
      bool may_be_in = false;
      bool may_be_out = false;
      for (; box < ends[n]; ++box) {
        may_be_in = may_be_in || bounds[box].least <= 2 * zero_;
        may_be_out = may_be_out || bounds[box].most >= -2 * zero_;
      }
      if (may_be_in)
        (!may_be_out ? within : (tiles[n] < tree.leaf_count ? near_ : open)).push_back(tiles[n]);
    }
    within = descended(tree, within, SIZE_MAX);
    inside_.insert(inside_.end(), within.begin(), within.end());
    open = with_children_in_place(tree, open);
  }
  std::sort(near_.begin(), near_.end());
  std::sort(inside_.begin(), inside_.end());
}

void Surface::sample_centres(const TileSet& tiles, int level, const Array<double>& values,
                             double reach) const {
  const GridView grid = grid_;
  const int* const list = tiles.list().tiles;
  sample(
      level_set_, Index{tiles.size()} * tile_centres,
      KOKKOS_LAMBDA(Index n) {
        return lattice_centre(grid, list[n / tile_centres], static_cast<int>(n % tile_centres));
      },
      KOKKOS_LAMBDA(Index n, double value) {
        values(n) = value;
        return true;
      },
      Allowed::finite, reach * grid.sizes[level]);
}

std::vector<std::vector<int>> batches_by_level(const Grid& grid, const std::vector<int>& leaves) {
  std::vector<std::vector<int>> batches;
  const auto level_of = [&](int tile) { return grid.tree().nodes[tile].level; };
  for (const int tile : leaves) {
    if (batches.empty() || length(batches.back()) == batch_tiles(grid.tile_count()) ||
        level_of(batches.back().back()) != level_of(tile))
      batches.emplace_back();
    batches.back().push_back(tile);
  }
  return batches;
}

void Surface::sample_nodes(const TileSet& tiles, int level, const Array<double>& values) const {
  constexpr int most = batch_points / tile_nodes;
  const auto all_points =
      uninitialized<Vec3>("points", Index{std::min(most, tiles.size())} * tile_nodes);
  for (int first = 0; first < tiles.size(); first += most) {
    const kernels::TileList batch{tiles.list().tiles + first, std::min(most, tiles.size() - first)};
    const auto points = first_of(all_points, Index{batch.count} * tile_nodes);
    const Array<double> results(values.data() + Index{first} * tile_nodes, points.size());
    for_setup_tiles("octomg::place_nodes", batch, PlaceNodes{grid_, points.data()});
    level_set_.evaluate(points, results, node_reach * grid_.sizes[level]);
    require_finite(level_set_, points, results);
  }
}

}  // namespace octomg::detail
