// What a projection does to a velocity field at the edges of tiles and of the fluid.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {

/// The velocities that the domain's sides prescribe.
class SideVelocities {
 public:
  explicit SideVelocities(const Discretization& discrete);

  void impose(const GridView& grid, const FaceField& velocity) const;

  /// Public because CUDA requires it of a function that holds a kernel.
  void sample_side(const Discretization& discrete, int side);

 private:
  struct Side {
    TileSet tiles;
    double constant = 0;
    Array<double> values;  ///< empty if the constant holds
  };
  std::array<Side, 6> sides_;
};

enum class Scaling { flux, rate };

/// The largest |u|·h² or |u|/h on any face; infinite if a value is not finite.
double largest_scaled(const Grid& grid, const FaceField& velocity, Scaling scaling);

/// Makes the copies of each shared face agree, so that what leaves one tile enters the next.
void reconcile_faces(const GridView& grid, const kernels::Apertures& open,
                     const FaceField& velocity);

/// u −= β∇p on the faces between the fluid and a boundary value.
void subtract_link_gradients(const Discretization& discrete, const CellField& p,
                             const FaceField& velocity);

/// After that, adds what leaves each cell through links that have no face.
void add_faceless_outflows(const Discretization& discrete, const CellField& p,
                           const CellField& outflow);

/// Throws InputError, naming the place, if an open face of a fluid cell has no finite value.
/// Other faces without one are set to zero. Returns the 2-norm that the cells' fluxes would have
/// if each were as large as the largest.
double require_finite_velocity(const Discretization& discrete, const FaceField& velocity);

}  // namespace octomg::detail
