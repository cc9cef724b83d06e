#include "octomg/grid/detail/growing_tree.hpp"

#include <algorithm>
#include <numeric>

#include "octomg/core/detail/memory.hpp"

namespace octomg::detail {
namespace {

using kernels::no_tile;
using kernels::Range;

OCTOMG_INLINE GrowingTile new_leaf(Int3 at, int level, int parent) {
  GrowingTile leaf{at, level, parent, {}};
  for (int& child : leaf.children.tile) child = no_tile;
  return leaf;
}

struct GrowingView {
  GrowingView(const Domain& domain, int base_level, const Array<GrowingTile>& all)
      : tiles(all.data()),
        count(static_cast<int>(all.size())),
        base_tiles(domain.cells / kernels::tile_side),
        base(base_level),
        periodic{domain.periodic[0], domain.periodic[1], domain.periodic[2]} {}

  OCTOMG_INLINE int tiles_along(int axis, int level) const {
    return level >= base ? base_tiles[axis] << (level - base)
                         : ((base_tiles[axis] - 1) >> (base - level)) + 1;
  }

  OCTOMG_INLINE bool is_in_domain(Int3 at, int level) const {
    return at.x < tiles_along(0, level) && at.y < tiles_along(1, level) &&
           at.z < tiles_along(2, level);
  }

  /// The tile of the same level across a side, or else the leaf that covers its place.
  OCTOMG_INLINE int neighbour(int tile, int side) const {
    const int level = tiles[tile].level;
    const int axis = kernels::axis_of(side);
    const int row = tiles_along(axis, level);
    const int place = tiles[tile].at[axis] + kernels::sign_of(side);
    if ((place < 0 || place >= row) && !periodic[axis]) return no_tile;
    const Int3 at = tiles[tile].at.with(axis, (place + row) % row);
    const auto ancestor = [&](int of_level) {
      const int up = level - of_level;
      return Int3{at.x >> up, at.y >> up, at.z >> up};
    };
    int found = tile;
    while (!(tiles[found].at == ancestor(tiles[found].level))) found = tiles[found].parent;
    while (tiles[found].level < level && !tiles[found].is_leaf()) {
      found = tiles[found].children.tile[kernels::phase_of(ancestor(tiles[found].level + 1))];
    }
    return found;
  }

  GrowingTile* tiles;
  int count;
  Int3 base_tiles;
  int base;
  Triple<bool> periodic;
};

/// The tiles of `leaves`, and all that must split before them, in order.
Array<Index> with_coarser_neighbours(const GrowingView& tree, const std::vector<int>& leaves) {
  const auto marks = filled<int>("split_marks", tree.count);
  const auto given = to_device("splitting_tiles", leaves);
  Kokkos::parallel_for(
      "octomg::mark_tiles", Range(0, length(given)),
      KOKKOS_LAMBDA(Index n) { marks(given(n)) = 1; });
  // Each round marks with its own number, and so looks only at what the one before added.
  for (int round = 1, added = 1; added > 0; ++round) {
    Kokkos::parallel_reduce(
        "octomg::balance_tiles", Range(0, tree.count),
        KOKKOS_LAMBDA(Index tile, int& sum) {
          for (int side = 0; side < 6 && marks(tile) == round; ++side) {
            const int next = tree.neighbour(static_cast<int>(tile), side);
            if (next == no_tile || tree.tiles[next].level == tree.tiles[tile].level) continue;
            if (Kokkos::atomic_compare_exchange(&marks(next), 0, round + 1) == 0) ++sum;
          }
        },
        added);
  }
  return select(
      "splitting_tiles", tree.count, KOKKOS_LAMBDA(Index tile) { return marks(tile) > 0; });
}

Array<GrowingTile> with_children(const GrowingView& tree, const Array<Index>& parents) {
  const Array<Index> born = select(
      "new_tiles", 8 * length(parents), KOKKOS_LAMBDA(Index n) {
        const GrowingTile& parent = tree.tiles[parents(n / 8)];
        return tree.is_in_domain(parent.at * 2 + kernels::bits_of(static_cast<int>(n % 8)),
                                 parent.level + 1);
      });
  auto all = uninitialized<GrowingTile>("growing_tiles", tree.count + length(born));
  Kokkos::parallel_for(
      "octomg::keep_tiles", Range(0, tree.count),
      KOKKOS_LAMBDA(Index tile) { all(tile) = tree.tiles[tile]; });
  Kokkos::parallel_for(
      "octomg::split_tiles", Range(0, length(born)), KOKKOS_LAMBDA(Index n) {
        const auto parent = static_cast<int>(parents(born(n) / 8));
        const auto octant = static_cast<int>(born(n) % 8);
        all(parent).children.tile[octant] = tree.count + static_cast<int>(n);
        all(tree.count + n) =
            new_leaf(all(parent).at * 2 + kernels::bits_of(octant), all(parent).level + 1, parent);
      });
  return all;
}

/// Walking the tree breadth first visits each level in Morton order.
Array<int> breadth_first(const GrowingView& tree) {
  auto order = filled<int>("tile_order", tree.count);
  for (Index first = 0, last = 1; last < tree.count;) {
    const auto child = KOKKOS_LAMBDA(Index n) {
      return tree.tiles[order(first + n / 8)].children.tile[n % 8];
    };
    const Array<Index> found = select(
        "children", 8 * (last - first), KOKKOS_LAMBDA(Index n) { return child(n) != no_tile; });
    Kokkos::parallel_for(
        "octomg::order_tiles", Range(0, length(found)),
        KOKKOS_LAMBDA(Index n) { order(last + n) = child(found(n)); });
    first = last;
    last += length(found);
  }
  return order;
}

/// Each tile's number in kernels::Topology.
Array<int> final_numbers(const GrowingView& tree, int leaf_count) {
  const Array<int> order = breadth_first(tree);
  auto numbers = uninitialized<int>("tile_numbers", tree.count);
  Kokkos::parallel_scan(
      "octomg::number_tiles", Range(0, tree.count),
      KOKKOS_LAMBDA(Index n, int& leaves, bool final) {
        const bool is_leaf = tree.tiles[order(n)].is_leaf();
        if (final) numbers(order(n)) = is_leaf ? leaves : leaf_count + static_cast<int>(n) - leaves;
        leaves += is_leaf ? 1 : 0;
      });
  return numbers;
}

Tree link_tiles(const GrowingView& tree, int leaf_count) {
  const Array<int> numbers = final_numbers(tree, leaf_count);
  const auto nodes = uninitialized<kernels::TileNode>("tile_nodes", tree.count);
  const auto children = uninitialized<kernels::Children>("tile_children", tree.count - leaf_count);
  Kokkos::parallel_for(
      "octomg::link_tiles", Range(0, tree.count), KOKKOS_LAMBDA(Index old) {
        const auto renumbered = [&](int tile) { return tile < 0 ? tile : numbers(tile); };
        const GrowingTile& tile = tree.tiles[old];
        kernels::TileNode node{tile.at, tile.level, renumbered(tile.parent), {}, 0};
        for (int side = 0; side < 6; ++side) {
          const int next = tree.neighbour(static_cast<int>(old), side);
          node.neighbour[side] = renumbered(next);
          if (next != no_tile && tree.tiles[next].level < tile.level) node.coarser |= 1 << side;
        }
        nodes(numbers(old)) = node;
        for (int octant = 0; octant < 8 && !tile.is_leaf(); ++octant)
          children(numbers(old) - leaf_count).tile[octant] = renumbered(tile.children.tile[octant]);
      });
  Tree linked{to_host(nodes), to_host(children), leaf_count, tree.base, 0};
  linked.finest_level = linked.nodes[leaf_count - 1].level;
  return linked;
}

}  // namespace

GrowingTree::GrowingTree(const Domain& domain)
    : domain_(domain), tiles_(filled("growing_tiles", 1, new_leaf({}, 0, no_tile))) {
  const int widest = std::max({domain.cells.x, domain.cells.y, domain.cells.z});
  while (kernels::tile_side << (base_level_ - root_level) < widest) ++base_level_;
  for (int level = 0; level < base_level_; ++level) {
    std::vector<int> leaves(leaf_count_);
    std::iota(leaves.begin(), leaves.end(), tile_count() - leaf_count_);
    split(leaves);
  }
}

std::vector<GrowingTile> GrowingTree::tiles_from(int first) const {
  return to_host<GrowingTile>(Kokkos::subview(tiles_, std::make_pair(first, tile_count())));
}

void GrowingTree::split(const std::vector<int>& leaves) {
  if (leaves.empty()) return;
  const GrowingView tree(domain_, base_level_, tiles_);
  const Array<Index> parents = with_coarser_neighbours(tree, leaves);
  tiles_ = with_children(tree, parents);
  leaf_count_ += tile_count() - tree.count - static_cast<int>(parents.size());
}

Tree GrowingTree::finish() const {
  return link_tiles(GrowingView(domain_, base_level_, tiles_), leaf_count_);
}

}  // namespace octomg::detail
