#include "octomg/hierarchy/detail/leaf_needs.hpp"

#include "octomg/grid/detail/reject.hpp"

namespace octomg::detail {

using namespace kernels;

namespace {

/// Of the ghosts only those do from which an own, coarser leaf takes its faces.
bool needs_coefficients(const Grid& grid, int leaf) {
  const GridView& view = host_view(grid);
  const TileNode& node = view.topology[leaf];
  bool needs = view.owns(leaf);
  for (int side = 0; side < 6 && !needs; ++side)
    needs = node.is_junction(side) && view.owns(node.neighbour[side]);
  return needs;
}

/// Of a leaf with constant α and β, and no amended face.
bool is_all_voxels(const Discretization& discrete, int leaf) {
  const Problem& problem = discrete.problem;
  return problem.cell_kinds.size() > 0 && problem.face_weights.size() == 0 &&
         discrete.walls.empty() && problem.alpha.constant() == 0.0 &&
         !discrete.links.is_linked[leaf] && discrete.grid.tree().topology().has_only_peers(leaf);
}

}  // namespace

std::vector<LeafNeed> needs_of_leaves(const Discretization& discrete, bool uniform_tiles) {
  const Tree& tree = discrete.grid.tree();
  const bool is_constant = discrete.problem.alpha.constant() && discrete.problem.beta.constant();
  const GridView grid = host_view(discrete.grid);
  const bool has_padding = !(discrete.grid.domain().tiles() * tile_side == grid.base_cells);
  const std::vector<bool> is_near_held = tree.with_neighbours(discrete.has_held_cells);
  std::vector<LeafNeed> needs(tree.leaf_count, LeafNeed::nothing);
  for (int tile = 0; tile < tree.leaf_count; ++tile) {
    if (!discrete.has_fluid[tile] || !needs_coefficients(discrete.grid, tile)) continue;
    if (!uniform_tiles || !is_constant || is_near_held[tile] || discrete.is_amended[tile]) {
      needs[tile] = LeafNeed::record;
    } else if (discrete.is_cut(tile) || (has_padding && !grid.holds({tile, {8, 8, 8}}))) {
      needs[tile] = is_all_voxels(discrete, tile) ? LeafNeed::mask : LeafNeed::record;
    } else {
      needs[tile] = tree.nodes[tile].walls() != 0 ? LeafNeed::side_record : LeafNeed::constants;
    }
  }
  return needs;
}

}  // namespace octomg::detail
