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

/// `added` is in the order of the rows. What an old row gains in edges it loses in anchor.
Graph extended(const Graph& old, const std::vector<AddedEdge>& added,
               const std::vector<float>& new_anchors) {
  const int old_rows = old.rows();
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

}  // namespace

Graph with_conductor_rows(const PartGraph& divided, const Conductors& conductors, double unit) {
  const int first = divided.graph.rows();
  const std::vector<int> rows = rows_of_links(divided, conductors);
  std::map<std::pair<int, int>, double> weights;
  const auto join = [&](int a, int b, double weight) {
    weights[{a, b}] += weight / unit;
    weights[{b, a}] += weight / unit;
  };
  std::vector<float> anchors(conductors.view().runs);
  for (const Conductors::Conductor& conductor : conductors.all) {
    const int runs = conductor.last_run - conductor.first_run;
    for (int run = conductor.first_run; run < conductor.last_run; ++run) {
      for (int n = conductors.run_starts[run]; n < conductors.run_starts[run + 1]; ++n)
        join(rows[n], first + run, conductors.member_links[n].conductance);
      // The whole chain conducts as well as all the links together.
      if (run > conductor.first_run)
        join(first + run - 1, first + run, runs * conductor.conductance);
      anchors[run] = static_cast<float>(conductor.anchor / runs / unit);
    }
  }
  for (const Gap& bond : conductors.bonds) {
    const Conductors::Conductor& a = conductors.all[bond.from];
    const Conductors::Conductor& b = conductors.all[bond.to];
    if (a.conductance > 0 && b.conductance > 0)
      join(first + a.first_run, first + b.first_run, bond.conductance);
  }
  std::vector<AddedEdge> added;
  added.reserve(weights.size());
  for (const auto& [ends, weight] : weights)
    added.push_back({ends.first, {ends.second, static_cast<float>(weight)}});
  return extended(divided.graph, added, anchors);
}

}  // namespace octomg::detail
