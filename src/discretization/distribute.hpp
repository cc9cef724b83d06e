// Shares a grid among ranks, by the work that a problem will give its tiles.
#pragma once

#include "octomg/discretization/problem.hpp"

namespace octomg {

/// By leaf: twice the usual near a surface, and a third of it inside a solid or the air, where a
/// tile still takes memory. Only the problem's shapes count.
std::vector<float> tile_weights(const Grid& whole, const Problem& problem);

/// Collective: this rank's part of a grid that all have built alike.
Grid distributed(const Grid& whole, const Ranks& ranks, const Problem& problem = {});

}  // namespace octomg
