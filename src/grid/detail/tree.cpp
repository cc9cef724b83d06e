#include "octomg/grid/detail/tree.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "octomg/core/detail/text.hpp"
#include "octomg/core/detail/tile_set.hpp"
#include "octomg/core/error.hpp"
#include "octomg/grid/detail/growing_tree.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {
namespace {

using kernels::no_tile;

bool is_beyond_a_wall(const Domain& domain, TileAddress tile) {
  const auto beyond = [&](int axis) {
    return !domain.periodic[axis] && 8 * tile.at[axis] >= domain.cells[axis] << tile.level;
  };
  return beyond(0) || beyond(1) || beyond(2);
}

/// Whether a tile holds padding that joins the ends of a periodic axis, or a cell next to that.
bool is_at_a_bridge(const Domain& domain, TileAddress tile) {
  const auto at_bridge = [&](int axis) {
    return domain.periodic[axis] && domain.cells[axis] % 8 != 0 &&
           (tile.at[axis] == 0 || 8 * tile.at[axis] + 8 >= domain.cells[axis] << tile.level);
  };
  return !is_beyond_a_wall(domain, tile) && (at_bridge(0) || at_bridge(1) || at_bridge(2));
}

/// Puts the rules to the leaves of a growing tree, within a limit on its cells.
class TreeBuilder {
 public:
  TreeBuilder(const Domain& domain, Index max_cells) : domain_(domain), max_cells_(max_cells) {}

  Tree build(const std::vector<Refinement>& rules) const {
    require_room(1.0 * domain_.tiles().x * domain_.tiles().y * domain_.tiles().z, "");
    for (const Refinement& rule : rules) {
      require_depth(domain_, rule.levels);
      if (!rule.splits) throw InputError("a refinement rule has no test");
    }
    GrowingTree tree(domain_);
    // Tiles that balancing creates are new too, and so tested in the next round.
    std::vector<double> last_splits(rules.size());
    std::vector<GrowingTile> newest = tree.tiles_from(rules.empty() ? tree.tile_count() : 0);
    while (!newest.empty()) {
      const std::map<int, Leaves> untested = leaves_by_level(tree, newest);
      std::set<int> splitting;
      for (const auto& [level, leaves] : untested) {
        for (std::size_t n = 0; n < rules.size(); ++n) {
          const int remaining = rules[n].levels - level;
          if (remaining <= 0) continue;
          const double splits = apply(rules[n], leaves, tree.leaf_count(), splitting);
          if (level == untested.rbegin()->first) {
            forecast(splits, std::exchange(last_splits[n], splits), remaining);
          }
        }
      }
      newest = tree.split({splitting.begin(), splitting.end()});
      require_room(tree.leaf_count(), "more than ");
    }
    return tree.finish();
  }

 private:
  struct Leaves {
    std::vector<int> numbers;
    std::vector<TileBox> boxes;
  };

  /// Those among the newest tiles, by their level above the base.
  std::map<int, Leaves> leaves_by_level(const GrowingTree& tree,
                                        const std::vector<GrowingTile>& newest) const {
    std::map<int, Leaves> found;
    int number = tree.tile_count() - static_cast<int>(newest.size());
    for (const GrowingTile& tile : newest) {
      const int level = tile.level - tree.base_level();
      if (tile.is_leaf() && !is_beyond_a_wall(domain_, {level, tile.at})) {
        const double side = 8 * domain_.cell_size() / (1 << level);
        found[level].numbers.push_back(number);
        found[level].boxes.push_back({domain_.lower + to_vec3(tile.at) * side, side});
      }
      ++number;
    }
    return found;
  }

  /// Adds to `splitting` the leaves that a rule splits, and returns how many they are.
  int apply(const Refinement& rule, const Leaves& leaves, int leaf_count,
            std::set<int>& splitting) const {
    int splits = 0;
    const int batch = batch_tiles(static_cast<int>(leaves.boxes.size()));
    for (Index first = 0; first < length(leaves.boxes); first += batch) {
      const Index count = std::min<Index>(batch, length(leaves.boxes) - first);
      const std::vector<bool> wanted =
          rule.splits({leaves.boxes.begin() + first, leaves.boxes.begin() + first + count});
      if (length(wanted) != count) {
        throw InputError(
            text("a refinement rule gave ", wanted.size(), " answers for ", count, " tiles"));
      }
      for (Index n = 0; n < count; ++n) {
        if (!wanted[n]) continue;
        splitting.insert(splitting.end(), leaves.numbers[first + n]);
        ++splits;
      }
      require_room(leaf_count + 7 * static_cast<double>(splitting.size()), "more than ");
    }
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

  Domain domain_;
  Index max_cells_;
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

std::vector<int> Tree::all_on(int level) const {
  const std::vector<int> leaves = leaves_on(level);
  const std::vector<int> inner = inner_on(level);
  std::vector<int> all(leaves.size() + inner.size());
  std::merge(leaves.begin(), leaves.end(), inner.begin(), inner.end(), all.begin(),
             [&](int a, int b) { return morton_less(nodes[a].at, nodes[b].at); });
  return all;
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
  const auto at_bridges = [&](const std::vector<TileBox>& tiles) {
    std::vector<bool> split;
    split.reserve(tiles.size());
    for (const TileBox& tile : tiles)
      split.push_back(is_at_a_bridge(domain, address_of(domain, tile)));
    return split;
  };
  // A bridge joins cells of one size, so all its tiles take the level of the finest.
  std::vector<Refinement> all = rules;
  for (int level = 0;; all.push_back({level, at_bridges})) {
    Tree tree = TreeBuilder(domain, max_cells).build(all);
    const int before = level;
    for (int tile = 0; tile < tree.leaf_count; ++tile) {
      const TileAddress address{tree.nodes[tile].level - tree.base_level, tree.nodes[tile].at};
      if (is_at_a_bridge(domain, address)) level = std::max(level, address.level);
    }
    if (level == before) return tree;
  }
}

}  // namespace octomg::detail
