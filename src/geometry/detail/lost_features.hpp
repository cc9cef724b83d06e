// Finds the parts of a shape that pass between the cells: wires, spikes and specks.
#pragma once

#include "octomg/geometry/detail/surface.hpp"

namespace octomg::detail {

struct LostFeature {
  Vec3 place;
  double thickness;
  int refine;  ///< the levels above the base that put two cells across it
};

struct ShapeSurvey {
  bool is_anywhere;
  std::optional<LostFeature> wire;  ///< thin in two directions or all three
  std::optional<LostFeature> hole;  ///< the same of its outside, or a slit
};

ShapeSurvey survey_shape(const Grid& grid, const Function& level_set);

}  // namespace octomg::detail
