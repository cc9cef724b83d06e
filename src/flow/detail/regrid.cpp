#include "octomg/flow/detail/regrid.hpp"

#include "octomg/core/error.hpp"
#include "octomg/flow/detail/hybrid_scheme.hpp"
#include "octomg/flow/detail/pyramid.hpp"
#include "octomg/flow/diagnostics.hpp"
#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {
namespace {

std::vector<Refinement> body_rules(const Scene& scene, double time) {
  std::vector<Refinement> rules = scene.refinement(time);
  for (const Body& body : scene.bodies) {
    const Function shape = placed(body.level_set, body.pose(time));
    // Particles need ten of their own cells around every solid, as in the paper.
    rules.push_back(scene.flow_map ? around_solid(shape, particle_level(scene), body.band, 5)
                                   : Refinement::solid(shape, body.refine, body.band));
  }
  return rules;
}

/// The largest value in or under each tile.
std::vector<double> peaks_by_tile(const Grid& grid, const CellField& values) {
  const auto peaks = filled<double>("tile_peaks", grid.tree().tile_count());
  Kokkos::parallel_for(
      "octomg::tile_peaks", kernels::Range(0, grid.tile_count()), KOKKOS_LAMBDA(Index tile) {
        for (int n = 0; n < kernels::tile_cells; ++n)
          peaks(tile) = kernels::greater(peaks(tile), values(tile * kernels::tile_cells + n));
      });
  std::vector<double> all = to_host(peaks);
  const Tree& tree = grid.tree();
  for (int tile = 0; tile < tree.leaf_count; ++tile) {
    for (int above = tile; above != kernels::no_tile; above = tree.nodes[above].parent)
      all[above] = std::max(all[above], all[tile]);
  }
  return all;
}

}  // namespace

Index flow_cells_that_fit(const Scene& scene) {
  // A device keeps the arrays of two steps, with room to grow.
  const double bytes_per_cell = (kernels::on_host ? 260 : 560) * (scene.flow_map ? 2.5 : 1);
  return kernels::greater(Index{1}, static_cast<Index>(memory_capacity() / bytes_per_cell));
}

Grid grid_for_bodies(const Scene& scene, double time, Index room,
                     const std::optional<Refinement>& wake) {
  std::vector<Refinement> rules = body_rules(scene, time);
  if (wake) rules.push_back(*wake);
  return Grid(scene.domain, rules, room);
}

std::vector<std::array<int, 4>> tile_list(const Grid& grid) {
  std::vector<std::array<int, 4>> list;
  for (const auto& [level, at] : grid.tiles()) list.push_back({level, at.x, at.y, at.z});
  return list;
}

Grid grid_of(const Domain& domain, const std::vector<std::array<int, 4>>& list) {
  std::vector<TileAddress> tiles;
  for (const auto& [level, x, y, z] : list) {
    require_depth(domain, level);
    tiles.push_back({level, {x, y, z}});
  }
  Grid grid(domain, {Refinement::towards(domain, tiles)});
  if (!(grid.tiles() == tiles))
    throw InputError("the flow state's tiles are not a grid on this scene's domain");
  return grid;
}

Regridded grid_for_vorticity(const Scene& scene, const Grid& plain, Index room, const Grid& old,
                             const FaceField& velocity, double threshold) {
  const VorticityRefinement& wish = *scene.vorticity;
  const Index budget = wish.max_cells > 0 ? std::min(wish.max_cells, room) : room;

  if (plain.cell_count() > budget) return {plain, threshold, true};

  const std::vector<double> peaks = peaks_by_tile(old, vorticity(old, velocity));
  const double highest = peaks[old.tile_count()];
  const PyramidView lookup{old.tree().topology(), nullptr, nullptr};
  const auto is_swirling = [&](const std::vector<TileBox>& tiles) {
    std::vector<bool> split;
    for (const TileBox& tile : tiles) {
      const TileAddress address = address_of(scene.domain, tile);
      // A threshold that the budget has raised rises further with each level, so the finest goes
      // first.
      const double needed = threshold * std::pow(threshold / wish.threshold, address.level);
      split.push_back(peaks[lookup.find(old.tree().base_level + address.level, address.at)] >
                      needed);
    }
    return split;
  };
  const std::vector<Refinement> rules = {Refinement::towards(scene.domain, plain.tiles()),
                                         {wish.levels, is_swirling}};
  threshold = std::max(wish.threshold, threshold / 1.02);
  while (threshold < highest && std::isfinite(highest)) {
    try {
      return {Grid(scene.domain, rules, budget), threshold, false};
    } catch (const LimitError&) {
      threshold *= 1.1;
    }
  }
  return {plain, threshold, false};
}

}  // namespace octomg::detail
