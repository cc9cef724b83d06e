// The velocity of fluid that has just come into the domain.
#pragma once

#include "octomg/discretization/problem.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {

/// Where fluid turns back through an open side that it mostly leaves by, it comes in at rest.
/// Advection alone would let it bring its own speed along, and with that energy without end.
void calm_backflow(const Grid& grid, const std::array<Boundary, 6>& boundary, double dt,
                   const FaceField& velocity);

/// Advection continues the tangential velocity beyond the domain. Where a side prescribes an
/// inflow, this adds the difference that the entering fluid makes in `dt`.
void admit_inflow(const Grid& grid, const std::array<Boundary, 6>& boundary, double dt,
                  const FaceField& velocity);

}  // namespace octomg::detail
