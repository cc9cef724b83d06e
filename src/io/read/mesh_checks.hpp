// Checks of a mesh file's structure. Assimp reads many a cut-off or garbled file as a smaller
// mesh, and not every encoding; these return bytes that it reads rightly, or throw InputError.
#pragma once

#include <string>

namespace octomg::io {

std::string checked_stl(std::string bytes, const std::string& name, std::size_t max_triangles);
std::string checked_obj(std::string bytes, const std::string& name);
std::string checked_ply(std::string bytes, const std::string& name);

}  // namespace octomg::io
