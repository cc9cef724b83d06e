#include "octomg/grid/domain.hpp"

#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"

namespace octomg {

void Domain::validate() const {
  using detail::text;
  const Vec3 extent = upper - lower;
  for (int axis = 0; axis < 3; ++axis) {
    if (cells[axis] <= 0 || cells[axis] % 8 != 0) {
      throw InputError(text("grid.cells is ", cells, "; expected positive multiples of 8"));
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
  // Loose enough for an extent such as 1/3 typed to six digits.
  if (std::abs(sides.y / sides.x - 1) > 1e-5 || std::abs(sides.z / sides.x - 1) > 1e-5) {
    throw InputError(text("cells must be cubic, but grid.cells = ", cells, " in a box of size ",
                          extent, " gives sides ", sides,
                          "; grid.upper = ", lower + to_vec3(cells) * sides.x, " would fit"));
  }
  if (sides.x < 1e-50 || sides.x > 1e50) {
    throw LimitError(text("the grid's cells measure ", sides.x, "; the limits are 1e-50 and 1e50"));
  }
}

}  // namespace octomg
