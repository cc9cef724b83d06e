// Signed distances to a mesh for many points at once. Points that follow one another are mostly
// neighbours on a lattice, and share their work; any others get the same values more slowly.
#pragma once

#include "octomg/geometry/detail/bvh.hpp"

namespace octomg::detail {

void signed_distances(const Bvh& bvh, bool is_closed, const Array<const Vec3>& points,
                      const Array<double>& values, double reach);

}  // namespace octomg::detail
