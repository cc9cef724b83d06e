// A sparse level on several ranks. After its own rows each has *ghost* rows, with no edges and no
// anchor, which stand for the other ranks' rows that its edges lead to. Aggregates stay within a
// rank.
#pragma once

#include <tuple>

#include "octomg/grid/grid.hpp"
#include "octomg/hierarchy/detail/matching.hpp"
#include "octomg/ranks/detail/halo.hpp"

namespace octomg::detail {

struct RowAddress {
  int rank, row;

  bool operator<(RowAddress other) const {
    return std::tie(rank, row) < std::tie(other.rank, other.row);
  }
};
using GhostRows = std::vector<RowAddress>;

/// Collective, as are the others. Gives the blocks that face these tiles from other ranks' tiles
/// their owners' parts, as ghost rows from `first_row` on.
GhostRows adopt_parts(const Grid& grid, const std::vector<int>& tiles, bool of_leaves,
                      const Array<kernels::BlockParts>& parts, int first_row);

/// Brings a vector's ghost rows up to date.
Halo halo_of(const Ranks& ranks, const Graph& graph, const GhostRows& ghosts);

/// Matching leaves each ghost row by itself. This joins them as their owners have, and returns the
/// coarse ones.
GhostRows merge_ghosts(Coarsening& next, const GhostRows& ghosts, const Halo& halo);

/// All ranks' rows, on each of them. `starts` are Ranks::starts of the own rows.
Graph gathered(const Ranks& ranks, const Graph& graph, const GhostRows& ghosts,
               const std::vector<Index>& starts);

}  // namespace octomg::detail
