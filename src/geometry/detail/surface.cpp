#include "octomg/geometry/detail/surface.hpp"

#include <algorithm>

#include "octomg/core/detail/sample.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/detail/marching.hpp"
#include "octomg/grid/detail/tree.hpp"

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
      const bool on_seam = grid.periodic[axis] && at > grid.upper[axis] - grid.size_in(tile) / 2;
      ticks[n] = on_seam ? grid.lower[axis] : at;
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

}  // namespace

Surface::Surface(const Grid& grid, Function level_set)
    : grid_(grid.view()),
      level_set_(std::move(level_set)),
      relations_(grid.tile_count(), Relation::near),
      zero_(1e-10 * typical_magnitude(grid.domain(), level_set_)) {
  if (!level_set_.is_distance()) return;
  const Tree& tree = grid.tree();
  for (int level = tree.base_level; level <= tree.finest_level; ++level) {
    const std::vector<int> tiles = tree.leaves_on(level);
    const double h = grid_.sizes[level];
    std::vector<Vec3> centres;
    centres.reserve(tiles.size());
    for (const int tile : tiles) {
      centres.push_back(grid_.lower + (to_vec3(tree.nodes[tile].at * 8) + Vec3{4, 4, 4}) * h);
    }
    const double radius = 7 * h + zero_;  // a little more than half the diagonal
    const std::vector<double> values = level_set_.evaluate(centres, 2 * radius);
    for (std::size_t n = 0; n < tiles.size(); ++n) {
      bool on_seam = false;  // such a tile takes its last nodes from the far end of the domain
      for (int axis = 0; axis < 3; ++axis) {
        on_seam = on_seam || (grid_.periodic[axis] && centres[n][axis] + 8 * h > grid_.upper[axis]);
      }
      if (on_seam || std::abs(values[n]) <= radius) continue;
      relations_[tiles[n]] = values[n] > 0 ? Relation::outside : Relation::inside;
    }
  }
}

void Surface::sample_nodes(const TileSet& tiles, int level, double reach,
                           const Array<double>& values) const {
  constexpr int most = batch_points / tile_nodes;
  const auto all_points =
      uninitialized<Vec3>("points", Index{std::min(most, tiles.size())} * tile_nodes);
  for (int first = 0; first < tiles.size(); first += most) {
    const kernels::TileList batch{tiles.list().tiles + first, std::min(most, tiles.size() - first)};
    const auto points = first_of(all_points, Index{batch.count} * tile_nodes);
    const Array<double> results(values.data() + Index{first} * tile_nodes, points.size());
    for_setup_tiles("octomg::place_nodes", batch, PlaceNodes{grid_, points.data()});
    level_set_.evaluate(points, results, reach * grid_.sizes[level]);
    require_finite(level_set_, points, results);
  }
}

}  // namespace octomg::detail
