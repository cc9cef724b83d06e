// The cells in which a coefficient or a source is too sharp for the value at the centre.
#pragma once

#include "octomg/core/detail/sample.hpp"
#include "octomg/geometry/cell_kind.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {

struct RoughCell {
  Index cell;
  std::uint8_t axes;
  bool has_jump;

  bool is_oblique() const { return (axes & (axes - 1)) != 0; }
  bool operator<(const RoughCell& other) const { return cell < other.cell; }
};

/// A little smaller than the cell, so that a jump on a face is in neither neighbour.
OCTOMG_INLINE Box interior_of(const GridView& grid, Index cell) {
  return Box::around(grid.cell_centre(cell), (0.5 - 1e-7) * grid.cell_size(cell));
}

/// The leaves that may have rough cells; none if the function has no enclosure.
std::vector<int> rough_tiles(const Grid& grid, const Function& f);

/// The rough fluid cells of these tiles, in order.
std::vector<RoughCell> rough_cells(const Grid& grid, const Function& f,
                                   const std::vector<int>& tiles,
                                   const Array<const CellKind>& kinds);

/// Replaces the values at the centres by the means, in the cells where they differ much. Returns a
/// warning if that could not be done well, or else nothing.
std::string average_rough_cells(const Grid& grid, const Function& f,
                                const Array<const CellKind>& kinds, const CellField& values,
                                Allowed allowed = Allowed::finite);

}  // namespace octomg::detail
