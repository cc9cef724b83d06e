// A field on one rank's part of a uniform grid, as a Function.
#pragma once

#include "octomg/grid/grid.hpp"

namespace octomg::detail {

/// Collective. It keeps the field, and is constant in each cell or linear between their centres.
/// Beyond the ghosts it gives the mean magnitude, from which set-up takes a level set's scale.
Function field_function(const Grid& grid, const CellField& field, bool is_linear);

}  // namespace octomg::detail
