// Values where there is no fluid, or where it has just come in.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/flow/body.hpp"

namespace octomg::detail {

/// Continues the fluid's velocity and acceleration three faces into the solids, and its pressure
/// one cell. Advection then sees a free-slip wall, and what a body uncovers starts with the values
/// of the fluid beside it. Deeper faces take the velocity of the nearest solid, and all do unless
/// it `slips`.
void extend_into_solids(const Discretization& discrete, const std::vector<RigidVelocity>& solids,
                        bool slips, const FaceField& velocity, const FaceField& acceleration,
                        const CellField& pressure);

/// Advection mixes the two sides of a moving sheet, which would shed the mixture as a wake. This
/// gives the faces along a sheet the values of the next layer on their own side instead.
void keep_sides_apart(const Discretization& discrete, const std::vector<RigidVelocity>& solids,
                      double dt, const FaceField& velocity);

/// Where fluid turns back through an open side that it mostly leaves by, it comes in at rest.
/// Advection alone would let it bring its own speed along, and with that energy without end.
void calm_backflow(const Grid& grid, const std::array<Boundary, 6>& boundary, double dt,
                   const FaceField& velocity);

/// Advection continues the tangential velocity beyond the domain. Where a side prescribes an
/// inflow, this adds the difference that the entering fluid makes in `dt`.
void admit_inflow(const Grid& grid, const std::array<Boundary, 6>& boundary, double dt,
                  const FaceField& velocity);

}  // namespace octomg::detail
