// Triangle meshes in STL, OBJ and PLY, read by Assimp.
#pragma once

#include <array>
#include <filesystem>
#include <vector>

namespace octomg::io {

struct MeshData {
  std::vector<std::array<float, 3>> vertices;
  std::vector<std::array<int, 3>> triangles;
};

/// Throws InputError, naming the file, if it is missing, cut off or malformed.
MeshData read_mesh(const std::filesystem::path& path, std::size_t max_triangles);

}  // namespace octomg::io
