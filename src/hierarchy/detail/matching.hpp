// Coarsens a sparse level by matching strongly connected rows in pairs, three times over.
#pragma once

#include "octomg/hierarchy/detail/graph.hpp"
#include "octomg/ranks/ranks.hpp"

namespace octomg::detail {

struct Coarsening {
  Aggregates aggregates;
  Graph coarse;
};

/// The coarse graph has fewer rows, and may have none. The result does not depend on the threads.
/// The last `ghosts` rows stay single, and last; see shared_graph.hpp.
Coarsening coarsen_by_matching(const Graph& graph, int ghosts = 0, const Ranks& ranks = {});

}  // namespace octomg::detail
