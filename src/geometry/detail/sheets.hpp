// Walls thinner than a cell.
#pragma once

#include "octomg/geometry/cell_kind.hpp"
#include "octomg/geometry/detail/surface.hpp"

namespace octomg::detail {

/// Makes solid every cell that has fluid on both sides of the surface, which is the only kind of
/// cell that a leak can pass through. Where the body is thick, its cut cells stay as they are.
void close_sheets(const Grid& grid, const Surface& surface, const Array<CellKind>& kinds);

}  // namespace octomg::detail
