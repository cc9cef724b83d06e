// The host's copy of the octree, from which it lists the tiles for each kernel.
#pragma once

#include <vector>

#include "octomg/grid/domain.hpp"
#include "octomg/grid/refinement.hpp"
#include "octomg/kernels/layout/topology.hpp"

namespace octomg::detail {

/// The level of the one tile that covers the domain: the paper's level 0. The two levels under it
/// hold the domain in 4³ and 2³ cells of a tile, so that a few sweeps solve the coarsest problem.
constexpr int root_level = 2;

/// Tiles in their final numbering; see kernels::Topology. Tiles below the base level may reach
/// beyond the domain, where they have no children.
struct Tree {
  std::vector<kernels::TileNode> nodes;
  std::vector<kernels::Children> children;
  int leaf_count = 0;
  int base_level = 0;
  int finest_level = 0;

  int tile_count() const { return static_cast<int>(nodes.size()); }
  kernels::Topology topology() const { return {nodes.data(), children.data(), leaf_count}; }

  std::vector<int> leaves_on(int level) const { return on_level(0, leaf_count, level); }
  std::vector<int> inner_on(int level) const { return on_level(leaf_count, tile_count(), level); }

  /// Both kinds, in Morton order.
  std::vector<int> all_on(int level) const;

  /// Extends marks on leaves to the leaves that share a face with a marked one.
  std::vector<bool> with_neighbours(std::vector<bool> marked) const;

 private:
  std::vector<int> on_level(int first, int last, int level) const;
};

/// Whether a comes before b in Morton order: the axis with the highest differing bit decides.
inline bool morton_less(Int3 a, Int3 b) {
  int axis = 2;
  for (const int other : {1, 0}) {
    const int chosen = a[axis] ^ b[axis];
    const int rival = a[other] ^ b[other];
    if (chosen < rival && chosen < (chosen ^ rival)) axis = other;
  }
  return a[axis] < b[axis];
}

/// Throws unless the domain can be refined by this many levels.
void require_depth(const Domain& domain, int levels);

/// Applies the rules and 2:1 balance until nothing changes.
Tree build_tree(const Domain& domain, const std::vector<Refinement>& rules, Index max_cells);

}  // namespace octomg::detail
