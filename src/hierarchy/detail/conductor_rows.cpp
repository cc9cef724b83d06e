#include "octomg/hierarchy/detail/conductor_rows.hpp"

#include <map>

namespace octomg::detail {
namespace {

using namespace kernels;

struct AddedEdge {
  int row;
  Edge edge;
};

std::vector<int> rows_of_links(const PartGraph& divided, const Conductors& conductors) {
  const Conductors::View runs = conductors.view();
  const BlockParts* const parts = divided.parts.data();
  const auto rows = uninitialized<int>("link_rows", length(conductors.member_links));
  Kokkos::parallel_for(
      "octomg::link_rows", Range(0, length(rows)), KOKKOS_LAMBDA(Index n) {
        const CellAt cell = cell_from_index(runs.links[runs.members[n]].cell);
        rows(n) = parts[Index{cell.tile} * tile_blocks + block_index(block_of(cell.at))].row_of(
            phase_of(cell.at));
      });
  return to_host(rows);
}

/// `added` is in the order of the rows. What a part's row gains in edges it loses in anchor, and
/// `new_anchors` are those of all the rows after them.
Graph extended(const Graph& old, int old_rows, const std::vector<AddedEdge>& added,
               const std::vector<float>& new_anchors) {
  const Index rows = old_rows + length(new_anchors);
  const GraphView from = old.view();
  const auto extra = to_device("added_edges", added);
  const auto anchors = to_device("added_anchors", new_anchors);
  Graph graph{uninitialized<int>("first_edge", rows + 1),
              {},
              uninitialized<Edge>("edges", length(old.edges) + length(added)),
              uninitialized<float>("anchors", rows)};
  const Index count = length(added);
  Kokkos::parallel_for(
      "octomg::extend_graph", Range(0, rows + 1), KOKKOS_LAMBDA(Index row) {
        Index next = 0;  // the first added edge of this row or a later one
        for (Index end = count; next < end;) {
          const Index middle = (next + end) / 2;
          if (extra(middle).row < row) {
            next = middle + 1;
          } else {
            end = middle;
          }
        }
        int place = graph.first(row) =
            from.first[lesser<Index>(row, old_rows)] + static_cast<int>(next);
        if (row == rows) return;
        if (row < old_rows) from.for_edges(row, [&](Edge edge) { graph.edges(place++) = edge; });
        float gained = 0;
        for (; next < count && extra(next).row == row; ++next)
          gained += (graph.edges(place++) = extra(next).edge).weight;
        const float rest = row < old_rows ? from.anchor[row] - gained : anchors(row - old_rows);
        graph.anchor(row) = row >= old_rows || rest > 1e-5F * gained ? rest : 0;
      });
  return graph;
}

/// The rows that a conductor's runs have on one rank.
struct Chain {
  int conductor;
  RowAddress first;
  int count;
};

std::vector<std::vector<Chain>> chains_of(const Conductors& conductors, const Ranks& ranks,
                                          int first_row) {
  std::vector<Chain> own;
  for (int n = 0; n < length(conductors.all); ++n) {
    const Conductors::Conductor& conductor = conductors.all[n];
    if (const int count = conductor.last_run - conductor.first_run; count > 0)
      own.push_back({n, {ranks.rank(), first_row + conductor.first_run}, count});
  }
  std::vector<std::vector<Chain>> all(conductors.all.size());
  for (const Chain& chain : ranks.joined(std::move(own))) all[chain.conductor].push_back(chain);
  return all;
}

}  // namespace

int add_conductor_rows(PartGraph& divided, const Conductors& conductors, double unit,
                       const Ranks& ranks) {
  const int own_rows = divided.graph.rows() - static_cast<int>(divided.ghosts.size());
  const int first = own_rows - conductors.view().runs;
  const std::vector<int> rows = rows_of_links(divided, conductors);
  const std::vector<std::vector<Chain>> chains = chains_of(conductors, ranks, first);
  std::map<std::pair<int, int>, double> weights;
  std::map<RowAddress, int> new_ghosts;
  const auto add = [&](RowAddress from, RowAddress to, double weight) {
    if (from.rank != ranks.rank()) return;
    if (to.rank != from.rank && new_ghosts.emplace(to, own_rows + divided.ghosts.size()).second)
      divided.ghosts.push_back(to);
    weights[{from.row, to.rank == from.rank ? to.row : new_ghosts[to]}] += weight / unit;
  };
  const auto join = [&](RowAddress a, RowAddress b, double weight) {
    add(a, b, weight);
    add(b, a, weight);
  };
  std::vector<float> anchors(conductors.view().runs);
  for (std::size_t number = 0; number < chains.size(); ++number) {
    const Conductors::Conductor& conductor = conductors.all[number];
    int runs = 0;
    for (const Chain& chain : chains[number]) runs += chain.count;
    for (int run = conductor.first_run; run < conductor.last_run; ++run) {
      for (int n = conductors.run_starts[run]; n < conductors.run_starts[run + 1]; ++n)
        join({ranks.rank(), rows[n]}, {ranks.rank(), first + run},
             conductors.member_links[n].conductance);
      anchors[run] = static_cast<float>(conductor.anchor / runs / unit);
    }
    // All the chains, one after another, conduct as well as all the links together.
    std::optional<RowAddress> before;
    for (const Chain& chain : chains[number]) {
      for (RowAddress at = chain.first; at.row < chain.first.row + chain.count; ++at.row) {
        if (before) join(*before, at, runs * conductor.conductance);
        before = at;
      }
    }
  }
  for (const Gap& bond : conductors.bonds) {
    if (!chains[bond.from].empty() && !chains[bond.to].empty())
      join(chains[bond.from][0].first, chains[bond.to][0].first, bond.conductance);
  }
  std::vector<AddedEdge> added;
  added.reserve(weights.size());
  for (const auto& [ends, weight] : weights)
    added.push_back({ends.first, {ends.second, static_cast<float>(weight)}});
  anchors.resize(anchors.size() + divided.ghosts.size());
  divided.graph = extended(divided.graph, first, added, anchors);
  return first;
}

}  // namespace octomg::detail
