#include "octomg/hierarchy/detail/graph.hpp"

#include <limits>

#include "octomg/core/error.hpp"

namespace octomg::detail {

using namespace kernels;

namespace {

/// In rising order, so that sums over members do not depend on the threads.
void list_members(const Aggregates& aggregates) {
  const int* const row_of = aggregates.row_of.data();
  int* const first = aggregates.first.data();
  int* const members = aggregates.members.data();
  const auto places = uninitialized<int>("member_places", length(aggregates.row_of));
  Kokkos::parallel_for(
      "octomg::count_members", Range(0, length(places)), KOKKOS_LAMBDA(Index n) {
        if (row_of[n] != no_row) places(n) = Kokkos::atomic_fetch_add(first + row_of[n], 1);
      });
  counts_to_starts(aggregates.first);
  Kokkos::parallel_for(
      "octomg::place_members", Range(0, length(places)), KOKKOS_LAMBDA(Index n) {
        if (row_of[n] != no_row) members[first[row_of[n]] + places(n)] = static_cast<int>(n);
      });
  Kokkos::parallel_for(
      "octomg::sort_members", Range(0, aggregates.count()), KOKKOS_LAMBDA(Index row) {
        for (int n = first[row] + 1; n < first[row + 1]; ++n) {
          const int member = members[n];
          int place = n;
          for (; place > first[row] && members[place - 1] > member; --place)
            members[place] = members[place - 1];
          members[place] = member;
        }
      });
}

}  // namespace

int counts_to_starts(const Array<int>& counts) {
  const Index last = length(counts) - 1;
  Index total = 0;
  Kokkos::parallel_scan(
      "octomg::counts_to_starts", Range(0, last + 1),
      KOKKOS_LAMBDA(Index n, Index & start, bool final) {
        const int count = n < last ? counts(n) : 0;
        if (final) counts(n) = static_cast<int>(start);
        start += count;
      },
      total);
  if (total > std::numeric_limits<int>::max()) {
    throw LimitError(
        "a sparse coarse level passes the limit of 2^31 - 1 entries; use a smaller grid, or set "
        "solver.aggregation = false");
  }
  return static_cast<int>(total);
}

Aggregates::Aggregates(const Array<int>& coarse_rows, int count)
    : row_of(coarse_rows),
      first(filled<int>("first_member", count + 1)),
      members(uninitialized<int>("members", length(coarse_rows))) {
  list_members(*this);
}

Graph contract(const Graph& fine, const Aggregates& aggregates) {
  const int rows = aggregates.count();
  const GraphView from = fine.view();
  const auto first = uninitialized<int>("first_edge", rows + 1);
  Kokkos::parallel_for(
      "octomg::bound_edges", Range(0, rows), KOKKOS_LAMBDA(Index row) {
        int count = 0;
        for (int n = aggregates.first(row); n < aggregates.first(row + 1); ++n)
          count += from.last[aggregates.members(n)] - from.first[aggregates.members(n)];
        first(row) = count;
      });
  Graph coarse{first, uninitialized<int>("last_edge", rows),
               uninitialized<Edge>("edges", counts_to_starts(first)),
               uninitialized<float>("anchors", rows)};
  Kokkos::parallel_for(
      "octomg::contract", Range(0, rows), KOKKOS_LAMBDA(Index row) {
        Edge* const edges = coarse.edges.data() + first(row);
        int count = 0;
        float anchor = 0;
        for (int n = aggregates.first(row); n < aggregates.first(row + 1); ++n) {
          anchor += from.anchor[aggregates.members(n)];
          from.for_edges(aggregates.members(n), [&](Edge edge) {
            const int to = aggregates.row_of(edge.to);
            if (to == no_row) {
              anchor += edge.weight;
            } else if (to != row) {
              count = add_edge(edges, count, {to, edge.weight});
            }
          });
        }
        coarse.last(row) = first(row) + count;
        coarse.anchor(row) = anchor;
      });
  return coarse;
}

Graph without_gaps(const Graph& graph) {
  const GraphView from = graph.view();
  const auto first = uninitialized<int>("first_edge", graph.rows() + 1);
  Kokkos::parallel_for(
      "octomg::count_edges", Range(0, graph.rows()),
      KOKKOS_LAMBDA(Index row) { first(row) = from.last[row] - from.first[row]; });
  const auto edges = uninitialized<Edge>("edges", counts_to_starts(first));
  Kokkos::parallel_for(
      "octomg::close_gaps", Range(0, graph.rows()), KOKKOS_LAMBDA(Index row) {
        int place = first(row);
        from.for_edges(row, [&](Edge edge) { edges(place++) = edge; });
      });
  return {first, {}, edges, graph.anchor};
}

}  // namespace octomg::detail
