// The surfaces of no-flux solids, cell by cell.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {

/// The piece of wall in one cell.
struct WallPatch {
  Index cell;
  Vec3 centre;  ///< of the cell
  Vec3 area;    ///< pointing out of the fluid; with the open faces it closes the cell
};

/// For a point in each of these leaves, which ascend: the no-flux solid with the lowest level set
/// there. There must be one.
std::vector<int> nearest_walls(const Discretization& discrete, const std::vector<int>& tiles,
                               const std::vector<Vec3>& points, double reach);

std::vector<std::vector<WallPatch>> walls_by_solid(const Discretization& discrete);

/// The volume that moving solids sweep out of each cell in unit time. For a rigid motion this is
/// exactly the flux of the solid's velocity through the closed parts of the cell's faces.
class WallMotion {
 public:
  explicit WallMotion(const Discretization& discrete);

  void add_to(const CellField& outflow) const;

 private:
  Array<Index> cells_;
  Array<double> fluxes_;
};

/// The force of a pressure on each solid without a Dirichlet value.
std::vector<Vec3> pressure_forces(const Discretization& discrete, const Array<const double>& p);

}  // namespace octomg::detail
