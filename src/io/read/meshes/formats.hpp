// The readers of STL, OBJ and PLY. They keep double precision and never hold a whole file, and they
// throw InputError if it is cut off or garbled; no library at hand does all three.
#pragma once

#include "octomg/io/read/meshes/mesh_data.hpp"
#include "octomg/io/read/meshes/mesh_stream.hpp"

namespace octomg::io {

MeshData read_stl(MeshStream& in, std::size_t max_triangles);
MeshData read_obj(MeshStream& in, std::size_t max_triangles);
MeshData read_ply(MeshStream& in, std::size_t max_triangles);

}  // namespace octomg::io
