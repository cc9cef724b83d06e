#include "octomg/grid/domain.hpp"

#include <algorithm>

#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg {

namespace {

/// Loose enough for an extent such as 1/3 typed to six digits.
bool makes_cubes(Vec3 extent, Int3 cells) {
  const auto departure = [&](int axis) {
    return std::abs(extent[axis] / cells[axis] / (extent.x / cells.x) - 1);
  };
  return departure(1) <= 1e-5 && departure(2) <= 1e-5;
}

/// The counts that make cubic cells and are nearest in number, from below and from above.
std::string nearest_counts(Vec3 extent, Int3 cells) {
  const double longest = std::max({extent.x, extent.y, extent.z});
  const double side =
      std::cbrt(extent.x / cells.x) * std::cbrt(extent.y / cells.y) * std::cbrt(extent.z / cells.z);
  const double wanted = std::floor(std::min(longest / side, 1.0 * max_cells_per_axis));
  std::string advice;
  for (const int step : {-1, 1}) {
    for (int n = static_cast<int>(wanted) + int{step > 0}; n > 0 && n <= max_cells_per_axis;
         n += step) {
      const auto along = [&](int axis) {
        return std::max(1, static_cast<int>(std::lround(n * (extent[axis] / longest))));
      };
      if (!makes_cubes(extent, {along(0), along(1), along(2)})) continue;
      advice += detail::text("grid.cells = [", along(0), ", ", along(1), ", ", along(2), "] or ");
      break;
    }
  }
  return advice;
}

}  // namespace

void Domain::validate() const {
  using detail::text;
  const Vec3 extent = upper - lower;
  for (int axis = 0; axis < 3; ++axis) {
    if (cells[axis] <= 0) {
      throw InputError(text("grid.cells is ", cells, "; expected 1 or more along each axis"));
    }
    if (cells[axis] > max_cells_per_axis) {
      throw LimitError(
          text("grid.cells is ", cells, "; the limit is ", max_cells_per_axis, " each"));
    }
    if (!std::isfinite(extent[axis]) || extent[axis] <= 0) {
      throw InputError(
          text("grid.upper is ", upper, "; expected finite values above grid.lower, ", lower));
    }
  }
  const Vec3 sides{extent.x / cells.x, extent.y / cells.y, extent.z / cells.z};
  if (!makes_cubes(extent, cells)) {
    const Vec3 fit = lower + to_vec3(cells) * sides.x;
    throw InputError(text("cells must be cubic, but grid.cells = ", cells, " in a box of size ",
                          extent, " gives sides ", sides, "; ", nearest_counts(extent, cells),
                          "grid.upper = [", detail::exactly(fit.x), ", ", detail::exactly(fit.y),
                          ", ", detail::exactly(fit.z), "] would fit"));
  }
  if (sides.x < 1e-50 || sides.x > 1e50) {
    throw LimitError(text("the grid's cells measure ", sides.x, "; the limits are 1e-50 and 1e50"));
  }
}

}  // namespace octomg
