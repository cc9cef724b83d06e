// The flow along solids that are thinner than a cell.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/flow/body.hpp"

namespace octomg::detail {

/// Advection mixes the two sides of a moving sheet, which would shed the mixture as a wake. This
/// gives the faces along a sheet the values of the next layer on their own side instead.
void keep_sides_apart(const Discretization& discrete, const std::vector<RigidVelocity>& solids,
                      double dt, const FaceField& velocity);

}  // namespace octomg::detail
