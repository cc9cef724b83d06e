// Which way the triangles of a mesh face. Vertices within about a millionth of its size are one.
#pragma once

#include <vector>

#include "octomg/geometry/detail/triangle.hpp"

namespace octomg::detail {

/// Whether every edge is matched by one in the opposite direction.
bool edges_cancel(const std::vector<Triangle>& triangles);

/// Turns over the triangles that disagree with their neighbours. Each connected part keeps the
/// orientation that most of its area has, so the inner wall of a hollow body stays inward. Returns
/// for each triangle the first of its part.
std::vector<int> orient_consistently(std::vector<Triangle>& triangles);

/// A loop of edges that nothing matches, in the sense of their triangles.
struct Rim {
  std::vector<Vec3> corners;
  int triangle;  ///< one of those
};

std::vector<Rim> rims_of(const std::vector<Triangle>& triangles);

}  // namespace octomg::detail
