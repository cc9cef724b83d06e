// The ghost-fluid treatment of free surfaces and conductors: a value at distance θh from a cell's
// centre adds β·area/(θh) to its d.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/held_shapes.hpp"
#include "octomg/discretization/detail/rough_links.hpp"

namespace octomg::detail {

/// Adds the links and the gaps, and closes the faces that a sheet crosses.
void add_immersed_links(Discretization& discrete, const RoughLinks& rough,
                        const std::vector<HeldShape>& shapes, const std::vector<Hit>& hits,
                        FoundLinks& found);

}  // namespace octomg::detail
