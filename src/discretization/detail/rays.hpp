// From fluid cells to the Dirichlet cells that no Hit accounts for: the caller's own, and those
// across a T-junction.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"
#include "octomg/discretization/detail/held_shapes.hpp"

namespace octomg::detail {

/// From a cell's centre along an axis, to the depth of the centre of the cell across.
struct Ray {
  kernels::CellAt cell;
  int side;
  double span, area;
  /// Where it meets the value. It may pass beside a Dirichlet cell of another size: the fraction is
  /// then extrapolated, and above 1.
  double fraction;
  int owner;

  Index line() const { return cell.index() * 6 + side; }
  bool operator<(const Ray& other) const { return line() < other.line(); }
};

/// `lines` are those that have a hit, in order.
std::vector<Ray> cast_rays(const Discretization& discrete, const std::vector<HeldShape>& shapes,
                           const std::vector<Index>& lines);

}  // namespace octomg::detail
