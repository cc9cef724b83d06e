#include "octomg/geometry/detail/surface.hpp"

#include <algorithm>

#include "octomg/core/detail/sample.hpp"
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
  const GridView grid = grid_;
  const kernels::TileList list = tiles.list();
  const double h = grid.sizes[level];
  const Vec3 last = grid.upper - Vec3{h, h, h} / 2;
  sample(
      level_set_, Index{list.count} * tile_nodes,
      KOKKOS_LAMBDA(Index n) {
        const int number = static_cast<int>(n);
        const Vec3 p =
            grid.position(list.tiles[number / tile_nodes], to_vec3(node_at(number % tile_nodes)));
        // Both copies of a node on a periodic seam must be the same point.
        return Vec3{grid.periodic.x && p.x > last.x ? grid.lower.x : p.x,
                    grid.periodic.y && p.y > last.y ? grid.lower.y : p.y,
                    grid.periodic.z && p.z > last.z ? grid.lower.z : p.z};
      },
      KOKKOS_LAMBDA(Index n, double value) {
        values(n) = value;
        return true;
      },
      Allowed::finite, reach * h);
}

}  // namespace octomg::detail
