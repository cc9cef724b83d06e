// Reads a triangle mesh in the format that its name ends in.
#pragma once

#include <filesystem>

#include "octomg/io/read/meshes/mesh_data.hpp"

namespace octomg::io {

/// Throws InputError, naming the file, if it is missing, cut off or malformed.
MeshData read_mesh(const std::filesystem::path& path, std::size_t max_triangles);

}  // namespace octomg::io
