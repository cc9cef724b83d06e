// Carrying a velocity field along itself.
#pragma once

#include "octomg/grid/grid.hpp"

namespace octomg {

/// The one thing that a flow asks of an advection scheme.
class Advection {
 public:
  virtual ~Advection() = default;

  /// Each particle keeps its velocity and flies straight for `dt`; the field becomes theirs.
  virtual void advect(const Grid& grid, const FaceField& velocity, double dt) const = 0;
};

/// MacCormack's scheme with a limiter (Selle et al. 2008): a semi-Lagrangian step, corrected by
/// half the error of going there and back. Steps of more than one cell are taken in parts.
class MacCormack : public Advection {
 public:
  void advect(const Grid& grid, const FaceField& velocity, double dt) const override;
};

}  // namespace octomg
