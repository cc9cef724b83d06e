// Signed distances of simple shapes, negative inside.
#pragma once

#include "octomg/core/function.hpp"

namespace octomg {

Function sphere(Vec3 centre, double radius);
Function box(Vec3 lower, Vec3 upper);

/// Everything behind a plane, whose normal points out of the shape.
Function half_space(Vec3 point, Vec3 normal);

}  // namespace octomg
