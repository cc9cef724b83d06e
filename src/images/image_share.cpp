#include "octomg/images/image_share.hpp"

namespace octomg {

std::vector<bool> bricks_under(const Grid& part) {
  const Int3 count = part.domain().tiles();
  std::vector<bool> held(Index{count.x} * count.y * count.z);
  for (const auto& [level, at] : part.tiles())
    held[(Index{at.x >> level} * count.y + (at.y >> level)) * count.z + (at.z >> level)] = true;
  return held;
}

Grid transport_grid(const LabelImage::Shape& shape, const Ranks& ranks,
                    std::array<bool, 3> periodic) {
  const Int3 cells{static_cast<int>(shape[0]), static_cast<int>(shape[1]),
                   static_cast<int>(shape[2])};
  for (int axis = 0; axis < 3; ++axis) periodic[axis] = periodic[axis] && cells[axis] > 1;
  return Grid({cells, {}, to_vec3(cells), periodic}, {}, cells_that_fit(ranks)).share_among(ranks);
}

LabelImage::Chooser for_transport(const Ranks& ranks) {
  if (ranks.is_alone()) return {};
  return [ranks](const LabelImage::Shape& shape) {
    return bricks_under(transport_grid(shape, ranks));
  };
}

}  // namespace octomg
