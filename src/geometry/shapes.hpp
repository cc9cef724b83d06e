// Signed distances of simple shapes, and shapes made of others. All are negative inside.
#pragma once

#include "octomg/core/function.hpp"
#include "octomg/grid/domain.hpp"

namespace octomg {

Function sphere(Vec3 centre, double radius);
Function box(Vec3 lower, Vec3 upper);

/// Everything behind a plane, whose normal points out of the shape.
Function half_space(Vec3 point, Vec3 normal);

/// Everything outside a shape.
Function inverted(const Function& shape);

/// Everything in any of the shapes.
Function united(const std::vector<Function>& shapes);

/// A shape with its images one period to either side, along the domain's periodic axes.
Function repeated(const Function& shape, const Domain& domain);

}  // namespace octomg
