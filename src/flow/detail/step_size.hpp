// How fast things will move in the coming step.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/flow/flow.hpp"

namespace octomg::detail {

/// The most cells that a solid's surface or a uniform inflow crosses along an axis in unit time,
/// from `time` to `time + span`.
double coming_rate(const Scene& scene, const Discretization& discrete, double time, double span);

}  // namespace octomg::detail
