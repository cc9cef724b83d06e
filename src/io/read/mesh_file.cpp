#include "octomg/io/read/mesh_file.hpp"

#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <fmt/format.h>

#include <algorithm>
#include <assimp/Importer.hpp>

#include "octomg/core/error.hpp"
#include "octomg/io/read/mesh_checks.hpp"
#include "octomg/io/read/text_file.hpp"

namespace octomg::io {
namespace {

constexpr std::size_t max_mesh_bytes = (std::size_t{4} << 30U) - 1;

void append(const aiMesh& part, MeshData& mesh) {
  const int offset = static_cast<int>(mesh.vertices.size());
  for (unsigned n = 0; n < part.mNumVertices; ++n) {
    mesh.vertices.push_back({part.mVertices[n].x, part.mVertices[n].y, part.mVertices[n].z});
  }
  for (unsigned n = 0; n < part.mNumFaces; ++n) {
    const aiFace& face = part.mFaces[n];
    if (face.mNumIndices != 3) continue;  // a point or a line
    const auto corner = [&](int k) { return offset + static_cast<int>(face.mIndices[k]); };
    mesh.triangles.push_back({corner(0), corner(1), corner(2)});
  }
}

}  // namespace

MeshData read_mesh(const std::filesystem::path& path, std::size_t max_triangles) {
  const std::string name = path.string();
  std::string format = path.extension().string();
  std::transform(format.begin(), format.end(), format.begin(),
                 [](unsigned char c) { return std::tolower(c); });
  std::string bytes = read_bytes(path, max_mesh_bytes);
  if (bytes.empty()) throw InputError(fmt::format("{}: is empty", name));
  if (format == ".stl") {
    bytes = checked_stl(std::move(bytes), name, max_triangles);
  } else if (format == ".obj") {
    bytes = checked_obj(std::move(bytes), name);
  } else if (format == ".ply") {
    bytes = checked_ply(std::move(bytes), name);
  } else {
    throw InputError(fmt::format("{}: expected a name that ends in .stl, .obj or .ply", name));
  }

  Assimp::Importer importer;
  const aiScene* const scene = importer.ReadFileFromMemory(
      bytes.data(), bytes.size(), aiProcess_Triangulate, format.c_str() + 1);
  if (scene == nullptr)
    throw InputError(fmt::format("{}: is not a valid mesh: {}", name, importer.GetErrorString()));
  MeshData mesh;
  for (unsigned n = 0; n < scene->mNumMeshes; ++n) append(*scene->mMeshes[n], mesh);
  return mesh;
}

}  // namespace octomg::io
