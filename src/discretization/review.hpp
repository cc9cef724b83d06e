// Makes a grid suit a problem's geometry, and tells what it still cannot see.
#pragma once

#include "octomg/discretization/problem.hpp"

namespace octomg {

/// A surface that crosses a change of level costs an order of accuracy there, and sets still water
/// in motion. This refines the grid until each solid, material, free surface and jump in a formula
/// for β lies on one level. Throws LimitError if that takes more than `max_cells`, by default what
/// fits.
Grid with_level_surfaces(const Grid& grid, const Problem& problem, Index max_cells = 0);

/// Wires, spikes and gaps that the grid misses, with their places and the refinement that each
/// needs; shapes that are nowhere; and shapes that a periodic side cuts off.
std::vector<std::string> geometry_warnings(const Grid& grid, const Problem& problem);

}  // namespace octomg
