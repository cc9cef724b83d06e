// The part of a tree that one rank holds.
//
// Besides its own tiles it has *ghosts*: the leaves that touch an own leaf, and whatever else an
// own tile reads. Set-up runs on ghost leaves as on any other. What it finds at their far rim is
// wrong, but nothing that an own cell depends on is more than four cells away.
#pragma once

#include "octomg/grid/detail/owners.hpp"

namespace octomg::detail {

/// The numbers of those tiles in the whole tree, in order.
std::vector<int> held_tiles(const Domain& domain, const Tree& whole, const Owners& owners,
                            int rank);

/// `local_of` is by tile of the whole tree: its place among the held ones, or no_tile.
Tree local_tree(const Tree& whole, const std::vector<int>& held, const std::vector<int>& local_of);

}  // namespace octomg::detail
