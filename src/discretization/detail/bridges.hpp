// A periodic axis whose cell count is no multiple of 8 has padding between its last cell and its
// first. Each line of that padding becomes a *bridge*: cells without volume, joined only along the
// line, whose faces in series conduct as the one face between the two ends would. So the kernels
// need know nothing of it, and the solution in the domain is exactly that of the periodic problem.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {

/// Opens the bridges between fluid cells. All other faces must have their β by now.
void build_bridges(Discretization& discrete);

/// Gives the faces of each bridge the velocity at the domain's low side.
void carry_over_bridges(const Discretization& discrete, const FaceField& velocity);

}  // namespace octomg::detail
