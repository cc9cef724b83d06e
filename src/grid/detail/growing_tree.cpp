#include "octomg/grid/detail/growing_tree.hpp"

#include <algorithm>
#include <utility>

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
        base_tiles(domain.tiles()),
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

  /// In the numbering of base_tree.
  OCTOMG_INLINE int first_on(int level) const {
    int first = 0;
    for (int below = 0; below < level; ++below)
      first += tiles_along(0, below) * tiles_along(1, below) * tiles_along(2, below);
    return first;
  }
  OCTOMG_INLINE int number(Int3 at, int level) const {
    return first_on(level) + at.x + tiles_along(0, level) * (at.y + tiles_along(1, level) * at.z);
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
  Index total = length(leaves);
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
    total += added;
  }
  return select(
      "splitting_tiles", tree.count, total, KOKKOS_LAMBDA(Index tile) { return marks(tile) > 0; });
}

/// The tree down to the base level: level by level, with x fastest.
Array<GrowingTile> base_tree(const GrowingView& shape, int count) {
  auto tiles = uninitialized<GrowingTile>("growing_tiles", count);
  Kokkos::parallel_for(
      "octomg::base_tiles", Range(0, count), KOKKOS_LAMBDA(Index tile) {
        int level = 0;
        while (shape.first_on(level + 1) <= tile) ++level;
        const int n = static_cast<int>(tile) - shape.first_on(level);
        const int row = shape.tiles_along(0, level);
        const int rows = shape.tiles_along(1, level);
        const Int3 at{n % row, n / row % rows, n / row / rows};
        GrowingTile made =
            new_leaf(at, level, level > 0 ? shape.number(at / 2, level - 1) : no_tile);
        for (int octant = 0; octant < 8 && level < shape.base; ++octant) {
          const Int3 child = at * 2 + kernels::bits_of(octant);
          if (shape.is_in_domain(child, level + 1))
            made.children.tile[octant] = shape.number(child, level + 1);
        }
        tiles(tile) = made;
      });
  return tiles;
}

Array<GrowingTile> with_children(const GrowingView& tree, const Array<Index>& parents) {
  auto all = uninitialized<GrowingTile>("growing_tiles", tree.count + 8 * length(parents));
  Kokkos::parallel_for(
      "octomg::keep_tiles", Range(0, tree.count),
      KOKKOS_LAMBDA(Index tile) { all(tile) = tree.tiles[tile]; });
  Kokkos::parallel_for(
      "octomg::split_tiles", Range(0, 8 * length(parents)), KOKKOS_LAMBDA(Index n) {
        const auto parent = static_cast<int>(parents(n / 8));
        const auto octant = static_cast<int>(n % 8);
        all(parent).children.tile[octant] = tree.count + static_cast<int>(n);
        all(tree.count + n) =
            new_leaf(all(parent).at * 2 + kernels::bits_of(octant), all(parent).level + 1, parent);
      });
  return all;
}

/// Walking the tree breadth first visits each level in Morton order.
Array<int> breadth_first(const GrowingView& tree, const std::vector<int>& tiles_by_level) {
  auto order = filled<int>("tile_order", tree.count);
  Index next = 0;
  for (const int count : tiles_by_level) {
    const Index first = std::exchange(next, next + count);
    Kokkos::parallel_scan(
        "octomg::order_tiles", Range(0, Index{8} * count),
        KOKKOS_LAMBDA(Index n, int& place, bool final) {
          const int child = tree.tiles[order(first + n / 8)].children.tile[n % 8];
          if (child == no_tile) return;
          if (final) order(next + place) = child;
          ++place;
        });
  }
  return order;
}

/// Each tile's number in kernels::Topology.
Array<int> final_numbers(const GrowingView& tree, const Array<int>& order, int leaf_count) {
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

Tree link_tiles(const GrowingView& tree, const Array<int>& numbers, int leaf_count) {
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

GrowingTree::GrowingTree(const Domain& domain) : domain_(domain) {
  const int widest = std::max({domain.cells.x, domain.cells.y, domain.cells.z});
  while (kernels::tile_side << (base_level_ - root_level) < widest) ++base_level_;
  const GrowingView shape(domain, base_level_, {});
  for (int level = 0; level <= base_level_; ++level)
    tiles_by_level_.push_back(shape.first_on(level + 1) - shape.first_on(level));
  leaf_count_ = tiles_by_level_.back();
  tiles_ = base_tree(shape, shape.first_on(base_level_ + 1));
}

std::vector<GrowingTile> GrowingTree::tiles_from(int first) const {
  return to_host<GrowingTile>(Kokkos::subview(tiles_, std::make_pair(first, tile_count())));
}

std::vector<GrowingTile> GrowingTree::split(const std::vector<int>& leaves) {
  if (leaves.empty()) return {};
  const GrowingView tree(domain_, base_level_, tiles_);
  const Array<Index> parents = with_coarser_neighbours(tree, leaves);
  tiles_ = with_children(tree, parents);
  leaf_count_ += 7 * static_cast<int>(parents.size());
  std::vector<GrowingTile> born = tiles_from(tree.count);
  for (const GrowingTile& tile : born) {
    if (tile.level == length(tiles_by_level_)) tiles_by_level_.push_back(0);
    ++tiles_by_level_[tile.level];
  }
  return born;
}

Tree GrowingTree::finish() const {
  const GrowingView tree(domain_, base_level_, tiles_);
  return link_tiles(tree, final_numbers(tree, breadth_first(tree, tiles_by_level_), leaf_count_),
                    leaf_count_);
}

}  // namespace octomg::detail
