// A mesh as it is read.
#pragma once

#include <array>
#include <vector>

namespace octomg::io {

struct MeshData {
  std::vector<std::array<double, 3>> vertices;
  std::vector<std::array<int, 3>> triangles;
};

}  // namespace octomg::io
