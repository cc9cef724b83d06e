// Sums over the faces between the voxels of an image, on its grid of unit cells.
#pragma once

#include "octomg/images/image_medium.hpp"

namespace octomg::detail {

/// `values`, less the coordinate along `axis` if it is periodic; otherwise it is 1 and 0 at the
/// ends.
struct Potential {
  CellField values;
  int axis;
};

/// Σβ·Δa·Δb. For a = b this is the dissipation, which the solution makes least: so its error is the
/// square of the solve's, at any contrast. Axes with `wraps` have faces between their ends.
double face_product(const Grid& grid, const ImageMedium& medium, Triple<bool> wraps,
                    const Potential& a, const Potential& b);

/// The right-hand side of a periodic medium's answer to a unit fall along an axis.
CellField periodic_drive(const Grid& grid, const ImageMedium& medium, int axis);

/// 1 − coordinate / length, plus `weight` times a field, which may be empty.
CellField ramp(const Grid& grid, int axis, const CellField& field = {}, double weight = 0);

}  // namespace octomg::detail
