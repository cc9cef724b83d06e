#include "octomg/core/detail/enclose.hpp"
#include "octomg/core/error.hpp"
#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/review.hpp"
#include "octomg/grid/detail/reject.hpp"

namespace octomg {
namespace {

Refinement::Test near_a_jump(const Domain& domain, const Function& f) {
  return [domain, f](const std::vector<TileBox>& tiles) {
    // By octants, since the bounds on a whole tile are loose.
    std::vector<detail::Box> boxes;
    for (const TileBox& tile : tiles) {
      const detail::Box whole = detail::surroundings(tile, 2);
      const detail::Box inner =
          detail::Box::around(domain.centre(), (domain.upper - domain.lower) * (0.5 - 1e-9));
      for (int octant = 0; octant < 8; ++octant) {
        const Vec3 corner = whole.lower + to_vec3(kernels::bits_of(octant)) * (2 * whole.half().x);
        detail::Box& part = boxes.emplace_back();
        part.include(inner.nearest(whole.centre()));
        part.include(inner.nearest(corner));
      }
    }
    const std::vector<detail::Enclosure> bounds = detail::enclose(f, boxes);
    std::vector<bool> near(tiles.size());
    for (std::size_t n = 0; n < bounds.size(); ++n)
      near[n / 8] = near[n / 8] || bounds[n].has_jump();
    return near;
  };
}

std::vector<Refinement::Test> surfaces_of(const Domain& domain, const Problem& problem) {
  std::vector<Refinement::Test> tests;
  const auto add = [&](const Function& level_set) {
    tests.push_back(Refinement::solid(level_set, 0).splits);
  };
  for (std::size_t n = 0; n < problem.solids.size(); ++n) add(detail::level_set_of(problem, n));
  for (const Material& material : problem.materials)
    add(detail::with_role(material.level_set, "a material's level set"));
  if (problem.air) add(detail::with_role(*problem.air, "air"));
  if (problem.beta.enclosure() && problem.sampling != Sampling::centres)
    tests.push_back(near_a_jump(domain, problem.beta));
  return tests;
}

/// The finest level on which a surface is near a leaf, if it is near a coarser one too; or else 0.
int level_to_reach(const std::vector<std::vector<TileBox>>& leaves,
                   const Refinement::Test& is_near) {
  int finest = 0;
  for (auto level = static_cast<int>(leaves.size()) - 1; level >= 0; --level) {
    const std::vector<TileBox>& boxes = leaves[level];
    const Index batch = detail::batch_tiles(static_cast<int>(boxes.size()));
    bool found = false;
    for (Index first = 0; first < detail::length(boxes) && !found && level + finest > 0;
         first += batch) {
      const std::vector<bool> near = is_near(
          {boxes.begin() + first, boxes.begin() + std::min(first + batch, detail::length(boxes))});
      found = std::find(near.begin(), near.end(), true) != near.end();
    }
    if (found && finest > 0) return finest;
    if (found) finest = level;
  }
  return 0;
}

}  // namespace

Grid with_level_surfaces(const Grid& grid, const Problem& problem, Index max_cells) {
  if (!grid.ranks().is_alone())
    throw InputError("with_level_surfaces takes the whole grid, before it is shared among ranks");
  if (grid.levels() == 0) return grid;
  const std::vector<Refinement::Test> surfaces = surfaces_of(grid.domain(), problem);
  for (Grid current = grid;;) {
    std::vector<std::vector<TileBox>> leaves(current.levels() + 1);
    const GridView view = detail::host_view(current);
    for (int tile = 0; tile < current.tile_count(); ++tile) {
      if (view.holds({tile, {}}))
        leaves[view.topology[tile].level - view.base_level].push_back(
            detail::box_of(current, tile));
    }
    std::vector<Refinement> rules;
    for (const Refinement::Test& is_near : surfaces) {
      if (const int level = level_to_reach(leaves, is_near); level > 0)
        rules.push_back({level, is_near});
    }
    if (rules.empty()) return current;
    rules.push_back(Refinement::towards(grid.domain(), current.tiles()));
    current = Grid(grid.domain(), rules, max_cells);
  }
}

}  // namespace octomg
