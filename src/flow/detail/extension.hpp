// Values where there is no fluid.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/flow/body.hpp"

namespace octomg::detail {

/// For each of these tiles, the velocity of the solid nearest to it.
std::vector<RigidVelocity> nearest_solids(const Discretization& discrete,
                                          const std::vector<RigidVelocity>& solids,
                                          const std::vector<int>& tiles);

/// Continues the fluid's velocity and acceleration three faces into the solids, and its pressure
/// one cell. Advection then sees a free-slip wall, and what a body uncovers starts with the values
/// of the fluid beside it. Deeper faces take the velocity of the nearest solid, and all do unless
/// it `slips`.
void extend_into_solids(const Discretization& discrete, const std::vector<RigidVelocity>& solids,
                        bool slips, const FaceField& velocity, const FaceField& acceleration,
                        const CellField& pressure);

}  // namespace octomg::detail
