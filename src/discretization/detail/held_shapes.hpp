// Shapes inside which p is given, and where they cross the lines between cell centres.
#pragma once

#include <tuple>

#include "octomg/discretization/problem.hpp"
#include "octomg/geometry/detail/chords.hpp"

namespace octomg::detail {

struct HeldShape {
  Surface surface;
  Function value;  ///< zero if it floats
  int owner;
  bool floats;
};

std::vector<HeldShape> held_shapes(const Grid& grid, const Problem& problem);

/// A shape's chord on the line from a cell's centre to the next of its size, or to the domain's
/// side. Lines between two cells are taken from the lower one.
struct Hit {
  Index cell;
  int side;
  Chord chord;
  int shape;

  bool operator<(const Hit& other) const {
    return std::tie(cell, side, chord.enter, shape) <
           std::tie(other.cell, other.side, other.chord.enter, other.shape);
  }
};

/// That line, from the centre.
inline Vec3 line_from(const GridView& grid, kernels::CellAt cell, int side) {
  const int axis = kernels::axis_of(side);
  const double cells = grid.is_on_side(cell, side) && !grid.periodic[axis] ? 0.5 : 1;
  return Vec3{}.with(axis, kernels::sign_of(side) * cells * grid.size_in(cell.tile));
}

/// Makes a Dirichlet cell of each fluid one whose centre is in a shape. Returns the hits, in order.
std::vector<Hit> mark_held_cells(const Grid& grid, const std::vector<HeldShape>& shapes,
                                 const Array<CellKind>& kinds);

}  // namespace octomg::detail
