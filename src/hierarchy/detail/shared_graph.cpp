#include "octomg/hierarchy/detail/shared_graph.hpp"

#include <numeric>

#include "octomg/grid/detail/share.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

/// In order.
std::vector<Index> facing_blocks(const Grid& grid, const std::vector<int>& tiles, bool of_leaves) {
  const Topology topology = grid.tree().topology();
  const Share& share = grid.share();
  std::vector<Index> blocks;
  const auto add = [&](CellAt cell, double /*share*/) {
    blocks.push_back(Index{cell.tile} * tile_blocks + block_index(block_of(cell.at)));
  };
  for (const int tile : tiles) {
    for (int side = 0; side < 6; ++side) {
      const int next = topology[tile].neighbour[side];
      const bool is_finer = of_leaves && topology.is_inner(next);
      if (next == no_tile) continue;
      const int holder = is_finer ? share.owners().of_children(share.whole_tile(next))
                                  : share.owner(share.whole_tile(next));
      for (int n = 0; n < 64 && holder != share.ranks().rank(); ++n) {
        const CellAt cell{tile, side_cell(side, n)};
        is_finer ? topology.for_leaves_across(cell, side, add)
                 : add(topology.across(cell, side), 1);
      }
    }
  }
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  return blocks;
}

void put_parts(const std::vector<Index>& blocks, const std::vector<BlockParts>& values,
               const Array<BlockParts>& parts) {
  const auto places = to_device("ghost_blocks", blocks);
  const auto given = to_device("ghost_parts", values);
  Kokkos::parallel_for(
      "octomg::adopt_parts", Range(0, length(places)),
      KOKKOS_LAMBDA(Index n) { parts(places(n)) = given(n); });
}

Array<int> last_of(const Array<int>& array, std::size_t count) {
  return Kokkos::subview(array, std::make_pair(array.size() - count, array.size()));
}

}  // namespace

GhostRows adopt_parts(const Grid& grid, const std::vector<int>& tiles, bool of_leaves,
                      const Array<BlockParts>& parts, int first_row) {
  const Share& share = grid.share();
  const std::vector<Index> blocks = facing_blocks(grid, tiles, of_leaves);
  std::vector<Halo::Wish> wishes;
  for (const Index block : blocks) {
    const Index there = share.whole_index(block, tile_blocks);
    wishes.push_back({share.owner(static_cast<int>(there / tile_blocks)), there, block});
  }
  const auto here = [&](Index block) { return share.local_index(block, tile_blocks); };
  Halo::wished(grid.ranks(), wishes, here).update(parts.data());

  std::vector<BlockParts> adopted = gather(parts, blocks);
  GhostRows ghosts;
  for (std::size_t n = 0; n < blocks.size(); ++n) {
    const BlockParts theirs = adopted[n];
    adopted[n].first_row = first_row + static_cast<int>(ghosts.size());
    int last = no_row;
    for (int phase = 0; phase < 8; ++phase) last = std::max(last, theirs.row_of(phase));
    for (int row = theirs.first_row; row <= last; ++row) ghosts.push_back({wishes[n].rank, row});
  }
  put_parts(blocks, adopted, parts);
  return ghosts;
}

Halo halo_of(const Ranks& ranks, const Graph& graph, const GhostRows& ghosts) {
  std::vector<Halo::Wish> wishes;
  Index row = graph.rows() - length(ghosts);
  for (const RowAddress& ghost : ghosts) wishes.push_back({ghost.rank, ghost.row, row++});
  return Halo::wished(ranks, wishes).reserved(sizeof(double));
}

GhostRows merge_ghosts(Coarsening& next, const GhostRows& ghosts, const Halo& halo) {
  const Array<int> row_of = next.aggregates.row_of;
  halo.update(row_of.data());
  if (ghosts.empty()) return {};
  const int own = next.coarse.rows() - static_cast<int>(ghosts.size());
  const std::vector<int> theirs = to_host(last_of(row_of, ghosts.size()));
  std::map<RowAddress, int> numbers;
  GhostRows merged;
  std::vector<int> places(own);
  std::iota(places.begin(), places.end(), 0);
  for (std::size_t n = 0; n < ghosts.size(); ++n) {
    const RowAddress address{ghosts[n].rank, theirs[n]};
    const int unused = address.row == no_row ? no_row : own + static_cast<int>(merged.size());
    const auto [entry, is_new] = numbers.emplace(address, unused);
    if (is_new && unused != no_row) merged.push_back(address);
    places.push_back(entry->second);
  }
  const int rows = own + static_cast<int>(merged.size());
  next.coarse = without_gaps(contract(next.coarse, {to_device("coarse_rows", places), rows}));
  fill(last_of(row_of, ghosts.size()), no_row);
  next.aggregates = {row_of, rows};
  return merged;
}

Graph gathered(const Ranks& ranks, const Graph& graph, const GhostRows& ghosts,
               const std::vector<Index>& starts) {
  const int own = graph.rows() - static_cast<int>(ghosts.size());
  std::vector<Edge> edges = to_host(graph.edges);
  for (Edge& edge : edges) {
    const RowAddress to = edge.to < own ? RowAddress{ranks.rank(), edge.to} : ghosts[edge.to - own];
    edge.to = static_cast<int>(starts[to.rank]) + to.row;
  }
  std::vector<int> first = to_host(first_of(graph.first, own));
  const std::vector<Index> edges_before = ranks.starts(length(edges));
  for (int& start : first) start += static_cast<int>(edges_before[ranks.rank()]);
  first = ranks.joined(std::move(first));
  first.push_back(static_cast<int>(edges_before.back()));
  return {to_device("first_edge", first),
          {},
          to_device("edges", ranks.joined(std::move(edges))),
          to_device("anchors", ranks.joined(to_host(first_of(graph.anchor, own))))};
}

}  // namespace octomg::detail
