#include "octomg/grid/detail/owners.hpp"

#include <algorithm>
#include <tuple>

namespace octomg::detail {
namespace {

using kernels::no_tile;

/// In order, with one entry for each tile and pair of ranks.
std::vector<Need> merged(std::vector<Need> needs) {
  const auto key = [](const Need& need) { return std::tie(need.from, need.to, need.tile); };
  std::sort(needs.begin(), needs.end(),
            [&](const Need& a, const Need& b) { return key(a) < key(b); });
  std::vector<Need> kept;
  for (const Need& need : needs) {
    if (kept.empty() || key(kept.back()) != key(need)) kept.push_back(need);
    kept.back().sides = std::min(kept.back().sides | need.sides, int{Need::whole_tile});
  }
  return kept;
}

void add_if_remote(std::vector<Need>& needs, const Need& need) {
  if (need.from != everyone && need.from != need.to) needs.push_back(need);
}

}  // namespace

Owners::Owners(const Tree& tree, int ranks, std::vector<float> weights)
    : tree_(&tree), owners_(tree.tile_count(), everyone), loads_(tree.finest_level + 1) {
  weights.resize(tree.leaf_count, 1);
  weights.resize(tree.tile_count(), 0);
  while (shared_levels_ < tree.base_level &&
         tree.inner_on(shared_levels_).size() <= most_tiles_for_everyone)
    ++shared_levels_;
  for (int level = tree.finest_level; level >= 0; --level) {
    const std::vector<int> tiles = tree.all_on(level);
    cut(tiles, weights, ranks, level);
    for (const int tile : tiles) {
      if (const int parent = tree.nodes[tile].parent; parent != no_tile)
        weights[parent] = std::max(weights[parent], weights[tile]);
    }
  }
}

void Owners::cut(const std::vector<int>& tiles, const std::vector<float>& weights, int ranks,
                 int level) {
  double total = 0;
  for (const int tile : tiles) total += weights[tile];
  loads_[level] = {total, total / ranks};
  if (is_for_everyone(level)) return;
  std::vector<double> by_rank(ranks);
  double before = 0;
  for (auto first = tiles.begin(), last = first; first != tiles.end(); first = last) {
    double family = 0;
    for (; last != tiles.end() && tree_->nodes[*last].parent == tree_->nodes[*first].parent; ++last)
      family += weights[*last];
    const int rank = std::min(static_cast<int>((before + family / 2) / total * ranks), ranks - 1);
    for (auto tile = first; tile != last; ++tile) owners_[*tile] = rank;
    by_rank[rank] += family;
    before += family;
  }
  loads_[level].most = *std::max_element(by_rank.begin(), by_rank.end());
}

double Owners::imbalance() const {
  Load all{0, 0};
  for (const Load& load : loads_) all = {all.most + load.most, all.mean + load.mean};
  return loads_.empty() ? 1 : all.most / all.mean;
}

std::vector<Need> Owners::faces(const std::vector<int>& readers, bool of_leaves) const {
  std::vector<Need> needs;
  for (const int tile : readers) {
    for (int side = 0; side < 6; ++side) {
      const int next = tree_->nodes[tile].neighbour[side];
      if (next == no_tile) continue;
      const int from = of_leaves && next >= tree_->leaf_count ? of_children(next) : of(next);
      add_if_remote(needs, {from, of(tile), next, 1 << (side ^ 1)});
    }
  }
  return merged(std::move(needs));
}

std::vector<Need> Owners::from_children(const std::vector<int>& parents) const {
  std::vector<Need> needs;
  for (const int tile : parents)
    add_if_remote(needs, {of_children(tile), of(tile), tile, Need::whole_tile});
  return merged(std::move(needs));
}

std::vector<Need> Owners::for_children(const std::vector<int>& parents) const {
  std::vector<Need> needs;
  for (const int tile : parents) {
    add_if_remote(needs, {of(tile), of_children(tile), tile, Need::whole_tile});
    for (int side = 0; side < 6; ++side) {
      if (const int next = tree_->nodes[tile].neighbour[side]; next != no_tile)
        add_if_remote(needs, {of(next), of_children(tile), next, 1 << (side ^ 1)});
    }
  }
  return merged(std::move(needs));
}

const std::vector<int>& cells_on(int sides, int colour) {
  using namespace kernels;
  static const auto table = [] {
    std::array<std::array<std::vector<int>, 3>, Need::whole_tile + 1> lists;
    for (int n = 0; n < tile_cells; ++n) {
      int own = Need::whole_tile;
      for (int side = 0; side < 6; ++side) own |= int{touches(cell_at(n), side)} << side;
      for (int asked = 0; asked <= Need::whole_tile; ++asked) {
        if ((asked & own) == 0) continue;
        lists[asked][colour_of(phase_of(cell_at(n)))].push_back(n);
        lists[asked][both_colours].push_back(n);
      }
    }
    return lists;
  }();
  return table[sides][colour];
}

}  // namespace octomg::detail
