#include "octomg/grid/detail/tree.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "octomg/core/detail/text.hpp"
#include "octomg/core/detail/tile_set.hpp"
#include "octomg/core/error.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {
namespace {

using kernels::no_tile;

class TreeBuilder {
 public:
  TreeBuilder(const Domain& domain, Index max_cells)
      : domain_(domain), base_tiles_(domain.cells / kernels::tile_side), max_cells_(max_cells) {
    require_room(1.0 * base_tiles_.x * base_tiles_.y * base_tiles_.z, "");
    while ((1 << (base_ - root_level)) < std::max({base_tiles_.x, base_tiles_.y, base_tiles_.z}))
      ++base_;
    tiles_.push_back({{}, 0, no_tile});
    for (int tile = 0; tiles_[tile].level < base_; ++tile) add_children(tile);
  }

  void refine(const std::vector<Refinement>& rules) {
    for (const Refinement& rule : rules) {
      require_depth(domain_, rule.levels);
      if (!rule.splits) throw InputError("a refinement rule has no test");
    }
    // Tiles that balancing creates are appended too, and so tested in the next round.
    std::vector<double> last_splits(rules.size());
    for (std::size_t first = 0; first < tiles_.size();) {
      std::map<int, std::vector<int>> untested;
      for (; first < tiles_.size(); ++first) {
        if (tiles_[first].is_leaf())
          untested[tiles_[first].level].push_back(static_cast<int>(first));
      }
      for (const auto& [level, tiles] : untested) {
        for (std::size_t n = 0; n < rules.size(); ++n) {
          const int remaining = base_ + rules[n].levels - level;
          if (remaining <= 0) continue;
          const double splits = apply(rules[n], tiles);
          if (level == untested.rbegin()->first) {
            forecast(splits, std::exchange(last_splits[n], splits), remaining);
          }
        }
      }
    }
  }

  Tree finish() const {
    const std::vector<int> order = final_order();
    std::vector<int> number(order.size());
    for (std::size_t n = 0; n < order.size(); ++n) number[order[n]] = static_cast<int>(n);
    const auto renumbered = [&](int tile) { return tile == no_tile ? no_tile : number[tile]; };

    Tree tree{{}, {}, leaves_, base_, base_};
    for (const int old : order) {
      const Tile& tile = tiles_[old];
      kernels::TileNode node{tile.at, tile.level, renumbered(tile.parent), {}, 0};
      for (int side = 0; side < 6; ++side) {
        const int next = neighbour(old, side);
        node.neighbour[side] = renumbered(next);
        if (next != no_tile && tiles_[next].level < tile.level) node.coarser |= 1 << side;
      }
      tree.nodes.push_back(node);
      tree.finest_level = std::max(tree.finest_level, tile.level);
      if (tile.is_leaf()) continue;
      kernels::Children& children = tree.children.emplace_back();
      std::transform(tile.children.begin(), tile.children.end(), children.tile, renumbered);
    }
    return tree;
  }

 private:
  struct Tile {
    Int3 at;
    int level;
    int parent;
    std::array<int, 8> children{no_tile, no_tile, no_tile, no_tile,
                                no_tile, no_tile, no_tile, no_tile};

    bool is_leaf() const { return children[0] == no_tile; }
  };

  int tiles_along(int axis, int level) const {
    return level >= base_ ? base_tiles_[axis] << (level - base_)
                          : ((base_tiles_[axis] - 1) >> (base_ - level)) + 1;
  }

  void add_children(int tile) {
    const int level = tiles_[tile].level + 1;
    --leaves_;
    for (int octant = 0; octant < 8; ++octant) {
      const Int3 at = tiles_[tile].at * 2 + kernels::bits_of(octant);
      if (at.x >= tiles_along(0, level) || at.y >= tiles_along(1, level) ||
          at.z >= tiles_along(2, level)) {
        continue;
      }
      tiles_[tile].children[octant] = static_cast<int>(tiles_.size());
      tiles_.push_back({at, level, tile});
      ++leaves_;
    }
  }

  /// The tile of the same level across a side, or else the leaf that covers its place.
  int neighbour(int tile, int side) const {
    const int level = tiles_[tile].level;
    const int axis = kernels::axis_of(side);
    const int count = tiles_along(axis, level);
    const int place = tiles_[tile].at[axis] + kernels::sign_of(side);
    if ((place < 0 || place >= count) && !domain_.periodic[axis]) return no_tile;
    const Int3 at = tiles_[tile].at.with(axis, (place + count) % count);
    const auto ancestor = [&](int of_level) { return at / (1 << (level - of_level)); };
    int found = tile;
    while (!(tiles_[found].at == ancestor(tiles_[found].level))) found = tiles_[found].parent;
    while (tiles_[found].level < level && !tiles_[found].is_leaf()) {
      found = tiles_[found].children[kernels::phase_of(ancestor(tiles_[found].level + 1))];
    }
    return found;
  }

  /// Splits coarser neighbours first, which keeps the tree balanced at all times.
  void split(int tile) {
    if (!tiles_[tile].is_leaf()) return;
    for (int side = 0; side < 6; ++side) {
      const int next = neighbour(tile, side);
      if (next != no_tile && tiles_[next].level < tiles_[tile].level) split(next);
    }
    add_children(tile);
    require_room(leaves_, "more than ");
  }

  int apply(const Refinement& rule, const std::vector<int>& tiles) {
    int splits = 0;
    for_batches(tiles, [&](const std::vector<int>& batch) {
      const double side = std::ldexp(8 * domain_.cell_size(), base_ - tiles_[batch[0]].level);
      std::vector<TileBox> boxes;
      boxes.reserve(batch.size());
      for (const int tile : batch)
        boxes.push_back({domain_.lower + to_vec3(tiles_[tile].at) * side, side});
      const std::vector<bool> wanted = rule.splits(boxes);
      if (wanted.size() != boxes.size()) {
        throw InputError(text("a refinement rule gave ", wanted.size(), " answers for ",
                              boxes.size(), " tiles"));
      }
      for (std::size_t n = 0; n < batch.size(); ++n) {
        if (!wanted[n]) continue;
        split(batch[n]);
        ++splits;
      }
    });
    return splits;
  }

  /// A rule that follows a surface splits four times as many tiles on each level, and one that
  /// fills a volume eight times. Once that shows, a hopeless grid is refused without building it.
  void forecast(double splits, double before, int remaining) const {
    if (before < 512 || splits < 3 * before) return;
    const double expected = 8 * splits * std::pow(std::min(splits / before, 8.0), remaining - 1);
    if (expected * kernels::tile_cells > 4 * static_cast<double>(max_cells_))
      require_room(expected, "about ");
  }

  void require_room(double leaves, const char* qualifier) const {
    const double cells = leaves * kernels::tile_cells;
    if (cells <= static_cast<double>(max_cells_)) return;
    throw LimitError(text("the grid would have ", qualifier, cells, " cells and need ", qualifier,
                          cells * Grid::bytes_per_cell / 1e9,
                          " GB of memory or more; there is room for ",
                          static_cast<double>(max_cells_), " cells. Use fewer cells or levels"));
  }

  /// Walking the tree breadth first visits each level in Morton order.
  std::vector<int> final_order() const {
    std::vector<int> order{0};
    for (std::size_t n = 0; n < order.size(); ++n) {
      for (const int child : tiles_[order[n]].children) {
        if (child != no_tile) order.push_back(child);
      }
    }
    std::stable_partition(order.begin(), order.end(),
                          [&](int tile) { return tiles_[tile].is_leaf(); });
    return order;
  }

  Domain domain_;
  Int3 base_tiles_;
  Index max_cells_;
  int base_ = root_level;
  int leaves_ = 1;
  std::vector<Tile> tiles_;
};

}  // namespace

std::vector<int> Tree::on_level(int first, int last, int level) const {
  const auto below = [&](int limit) {
    const auto end =
        std::partition_point(nodes.begin() + first, nodes.begin() + last,
                             [&](const kernels::TileNode& node) { return node.level < limit; });
    return static_cast<int>(end - nodes.begin());
  };
  std::vector<int> tiles(below(level + 1) - below(level));
  std::iota(tiles.begin(), tiles.end(), below(level));
  return tiles;
}

std::vector<bool> Tree::with_neighbours(std::vector<bool> marked) const {
  const std::vector<bool> given = marked;
  // Every pair of adjacent leaves is seen from the finer one, or from both.
  for (int tile = 0; tile < leaf_count; ++tile) {
    for (const int next : nodes[tile].neighbour) {
      if (next == no_tile || next >= leaf_count) continue;
      if (given[tile] || given[next]) marked[tile] = marked[next] = true;
    }
  }
  return marked;
}

void require_depth(const Domain& domain, int levels) {
  if (levels < 0)
    throw InputError(text("a refinement asks for ", levels, " levels; expected 0 or more"));
  const int widest = std::max({domain.cells.x, domain.cells.y, domain.cells.z});
  if (std::ldexp(widest, levels) > max_cells_per_axis) {
    throw LimitError(text("refining ", widest, " cells by ", levels, " levels passes the limit of ",
                          max_cells_per_axis, " cells along an axis at the finest level"));
  }
}

Tree build_tree(const Domain& domain, const std::vector<Refinement>& rules, Index max_cells) {
  TreeBuilder builder(domain, max_cells);
  builder.refine(rules);
  return builder.finish();
}

}  // namespace octomg::detail
