// A volume rendering of a field, with the solids shaded.
#pragma once

#include "octomg/solver/solver.hpp"

namespace octomg {

struct RenderOptions {
  Vec3 camera{0, 0, 1};  ///< from the middle of the domain toward a viewer who is far away
  Vec3 up{0, 1, 0};
  int pixels = 1024;          ///< along the picture's longer side
  double low = 0, high = 1;   ///< the values at the two ends of the palette
  double clear = 0;           ///< the fluid is transparent near this value
  std::vector<Vec3> palette;  ///< two or more colours, from 0 to 1
  Vec3 solid_colour{0.55, 0.55, 0.55};
};

struct Rendering {
  int width = 0, height = 0;
  std::vector<Vec3> colours;  ///< by rows from the top, over white
};

/// Marches a ray for each pixel through the octree, with steps that follow the cells' size.
Rendering render(const Solver& solver, const Array<const double>& field,
                 const RenderOptions& options);

}  // namespace octomg
