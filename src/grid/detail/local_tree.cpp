#include "octomg/grid/detail/local_tree.hpp"

#include <algorithm>

#include "octomg/core/detail/tile_set.hpp"

namespace octomg::detail {
namespace {

using kernels::no_tile;

/// The children of an inner tile that lie against the tile across `side` of it.
std::array<int, 4> facing_children(const Tree& tree, int inner, int side) {
  std::array<int, 4> children{};
  for (int octant = 0, n = 0; octant < 8; ++octant) {
    if (kernels::bit_of(octant, kernels::axis_of(side)) == kernels::is_high(side))
      children[n++] = tree.topology().child(inner, octant);
  }
  return children;
}

/// Marks the leaves that touch a tile, by a face, an edge or a corner. Lengths are in finest cells.
class Surroundings {
 public:
  Surroundings(const Domain& domain, const Tree& tree, std::vector<bool>& marks)
      : domain_(domain), tree_(tree), marks_(marks) {}

  void mark(int tile) {
    const Index cell = cell_size(tile);
    for (int axis = 0; axis < 3; ++axis) {
      const Index start = 8 * cell * tree_.nodes[tile].at[axis];
      const Index end = start + 8 * cell;
      const Index base = Index{1} << (tree_.finest_level - tree_.base_level);
      const Index last = base * domain_.cells[axis];
      const Index padded = 8 * base * domain_.tiles()[axis];
      std::vector<Span>& spans = spans_[axis] = {{start - 1, end + 1}};
      // The ends of a periodic axis are neighbours, with all the padding between them.
      if (domain_.periodic[axis] && (start == 0 || end + 4 * cell > last))
        spans.insert(spans.end(), {{0, 1}, {last - (last < padded ? 4 * cell : 1), padded}});
    }
    descend(tree_.leaf_count);
  }

 private:
  struct Span {
    Index start, end;
  };

  Index cell_size(int tile) const {
    return Index{1} << (tree_.finest_level - tree_.nodes[tile].level);
  }

  void descend(int tile) {
    if (tile < tree_.leaf_count && marks_[tile]) return;
    const Index side = 8 * cell_size(tile);
    for (int axis = 0; axis < 3; ++axis) {
      const Index start = side * tree_.nodes[tile].at[axis];
      const auto overlaps = [&](Span span) {
        return span.start < start + side && start < span.end;
      };
      if (std::none_of(spans_[axis].begin(), spans_[axis].end(), overlaps)) return;
    }
    marks_[tile] = true;
    for (int octant = 0; octant < 8 && tile >= tree_.leaf_count; ++octant) {
      if (const int child = tree_.topology().child(tile, octant); child != no_tile) descend(child);
    }
  }

  const Domain& domain_;
  const Tree& tree_;
  std::vector<bool>& marks_;
  std::array<std::vector<Span>, 3> spans_;
};

/// A coarse leaf takes a face from all four finer ones, or from none.
void complete_junctions(const Tree& tree, std::vector<bool>& marks) {
  const std::vector<bool> given = marks;
  for (int tile = 0; tile < tree.leaf_count; ++tile) {
    const kernels::TileNode& node = tree.nodes[tile];
    for (int side = 0; side < 6 && given[tile]; ++side) {
      if (!node.is_junction(side) || !given[node.neighbour[side]]) continue;
      for (const int sibling : facing_children(tree, node.parent, side)) marks[sibling] = true;
    }
  }
}

}  // namespace

std::vector<int> held_tiles(const Domain& domain, const Tree& whole, const Owners& owners,
                            int rank) {
  std::vector<bool> marks(whole.tile_count());
  for (int tile = 0; tile < whole.tile_count(); ++tile)
    marks[tile] = owners.of(tile) == rank || owners.of(tile) == everyone;
  Surroundings surroundings(domain, whole, marks);
  for (int tile = whole.leaf_count; tile < whole.tile_count(); ++tile) {
    if (owners.of_children(tile) != rank) continue;
    const int* const children = whole.children[tile - whole.leaf_count].tile;
    const auto is_leaf = [&](int child) { return child != no_tile && child < whole.leaf_count; };
    const bool all_are = std::all_of(children, children + 8, is_leaf);
    if (all_are) surroundings.mark(tile);
    for (int octant = 0; octant < 8 && !all_are; ++octant) {
      if (is_leaf(children[octant])) surroundings.mark(children[octant]);
    }
  }
  complete_junctions(whole, marks);
  for (int tile = 0; tile < whole.tile_count(); ++tile) {
    if (owners.of(tile) != rank && (tile < whole.leaf_count || owners.of_children(tile) != rank))
      continue;
    for (const int next : whole.nodes[tile].neighbour) {
      if (next != no_tile) marks[next] = true;
    }
  }
  // The first and the last leaf give the coarsest and the finest cell size.
  marks[0] = marks[whole.leaf_count - 1] = true;
  for (const int tile : listed(marks)) {
    for (int above = whole.nodes[tile].parent; above != no_tile && !marks[above];
         above = whole.nodes[above].parent)
      marks[above] = true;
  }
  return listed(marks);
}

Tree local_tree(const Tree& whole, const std::vector<int>& held, const std::vector<int>& local_of) {
  const auto local = [&](int tile) { return tile == no_tile ? no_tile : local_of[tile]; };
  Tree tree{{}, {}, 0, whole.base_level, whole.finest_level};
  for (const int tile : held) {
    kernels::TileNode& node = tree.nodes.emplace_back(whole.nodes[tile]);
    node.parent = local(node.parent);
    for (int side = 0; side < 6; ++side) {
      int& next = node.neighbour[side];
      if (tile < whole.leaf_count && next >= whole.leaf_count) {
        const std::array<int, 4> finer = facing_children(whole, next, side ^ 1);
        if (std::any_of(finer.begin(), finer.end(), [&](int n) { return local(n) == no_tile; }))
          next = no_tile;
      }
      next = local(next);
      if (next == no_tile) node.coarser &= ~(1 << side);
    }
    if (tile < whole.leaf_count) {
      ++tree.leaf_count;
      continue;
    }
    for (int& child : tree.children.emplace_back(whole.children[tile - whole.leaf_count]).tile)
      child = child != no_tile && local(child) == no_tile ? kernels::remote_tile : local(child);
  }
  return tree;
}

}  // namespace octomg::detail
