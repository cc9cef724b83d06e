// A sparse level. Its rows have the form of a tile's: Σ w·(x_i − x_j) + d·x_i.
#pragma once

#include "octomg/core/detail/memory.hpp"
#include "octomg/kernels/layout/block_parts.hpp"

namespace octomg::detail {

struct alignas(8) Edge {
  int to;
  float weight;
};

/// Adds weight to the edge with this end, or appends one. Returns the new number of edges.
OCTOMG_INLINE int add_edge(Edge* edges, int count, Edge edge) {
  for (int n = count - 1; n >= 0; --n) {
    if (edges[n].to != edge.to) continue;
    edges[n].weight += edge.weight;
    return count;
  }
  edges[count] = edge;
  return count + 1;
}

/// A row this much more anchored than connected is left to the smoother.
constexpr float dominant_anchor = 4;

struct GraphView {
  const int *first, *last;
  const Edge* edges;
  const float* anchor;

  template <class F>
  OCTOMG_INLINE void for_edges(Index row, const F& f) const {
    for (int n = first[row], end = last[row]; n < end; ++n) f(edges[n]);
  }

  OCTOMG_INLINE float weight_of(Index row) const {
    float sum = 0;
    for_edges(row, [&](Edge edge) { sum += edge.weight; });
    return sum;
  }
};

struct Graph {
  Array<int> first;  ///< of each row's edges, and then their number
  Array<int> last;   ///< where each row's edges end; empty if that is where the next row's begin
  Array<Edge> edges;
  Array<float> anchor;  ///< d

  int rows() const { return static_cast<int>(anchor.size()); }
  GraphView view() const {
    return {first.data(), last.size() > 0 ? last.data() : first.data() + 1, edges.data(),
            anchor.data()};
  }
};

/// Turns counts into starts, in place. The last entry is no count: it becomes their total, which is
/// also returned.
int counts_to_starts(const Array<int>& counts);

/// Which rows of a graph each row of a coarser one stands for.
struct Aggregates {
  Aggregates() = default;
  Aggregates(const Array<int>& coarse_rows, int count);

  int count() const { return static_cast<int>(first.size()) - 1; }

  Array<int> row_of;  ///< by fine row: its coarse one, or no_row
  Array<int> first;   ///< of each coarse row's members, and then their number
  Array<int> members;
};

/// Pᵀ·A·P, with gaps between its rows.
Graph contract(const Graph& fine, const Aggregates& aggregates);
Graph without_gaps(const Graph& graph);

}  // namespace octomg::detail
