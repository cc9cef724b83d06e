#include "octomg/core/detail/tile_set.hpp"

#include <algorithm>

namespace octomg::detail {
namespace {

using kernels::Family;
using kernels::no_tile;

Family empty_family(const kernels::Topology& topology, int parent) {
  Family family{{parent, 0, 0, 0}, {}};
  std::fill_n(family.tile, 8, no_tile);
  for (int axis = 0; axis < 3 && parent != no_tile; ++axis) {
    const auto ends_halfway = [&](int tile) {
      return topology.is_inner(tile) && topology.child(tile, 1 << axis) == no_tile;
    };
    family.kin.ends_halfway |= int{ends_halfway(parent)} << axis;
    family.kin.follows_a_half |= int{ends_halfway(topology[parent].neighbour[2 * axis])} << axis;
  }
  return family;
}

void add_families(const std::vector<int>& tiles, const kernels::Topology& topology,
                  std::vector<Family>& families) {
  const std::size_t first = families.size();
  for (const int tile : tiles) {
    const kernels::TileNode& node = topology[tile];
    if (families.size() == first || families.back().kin.parent != node.parent)
      families.push_back(empty_family(topology, node.parent));
    families.back().tile[kernels::phase_of(node.at)] = tile;
    families.back().kin.members |= 1 << kernels::phase_of(node.at);
  }
}

}  // namespace

std::vector<TileSet> TileSet::several(const std::vector<std::vector<int>>& lists,
                                      const kernels::Topology* topology) {
  std::vector<int> tiles;
  std::vector<Family> families;
  std::vector<std::pair<Index, Index>> ends{{0, 0}};
  for (const std::vector<int>& list : lists) {
    tiles.insert(tiles.end(), list.begin(), list.end());
    if (topology != nullptr) add_families(list, *topology, families);
    ends.emplace_back(length(tiles), length(families));
  }
  const auto all_tiles = to_device("tile_lists", tiles);
  const auto all_families = to_device("families", families);
  std::vector<TileSet> sets(lists.size());
  for (std::size_t n = 0; n < sets.size(); ++n) {
    sets[n].tiles_ = Kokkos::subview(all_tiles, std::make_pair(ends[n].first, ends[n + 1].first));
    sets[n].families_ =
        Kokkos::subview(all_families, std::make_pair(ends[n].second, ends[n + 1].second));
  }
  return sets;
}

}  // namespace octomg::detail
