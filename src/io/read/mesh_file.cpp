#include "octomg/io/read/mesh_file.hpp"

#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <algorithm>
#include <assimp/Importer.hpp>

#include "octomg/io/read/meshes/face_list.hpp"
#include "octomg/io/read/text_file.hpp"

namespace octomg::io {
namespace {

MeshData read_by_assimp(const MeshStream& in, std::size_t max_triangles) {
  Assimp::Importer importer;
  const aiScene* const scene =
      importer.ReadFile(in.name(), aiProcess_ValidateDataStructure | aiProcess_Triangulate |
                                       aiProcess_PreTransformVertices);
  if (scene == nullptr) in.fail(fmt::format("is not a valid mesh: {}", importer.GetErrorString()));
  std::vector<std::array<double, 3>> vertices;
  FaceList faces(in, max_triangles);
  for (unsigned number = 0; number < scene->mNumMeshes; ++number) {
    const aiMesh& part = *scene->mMeshes[number];
    for (unsigned n = 0; n < part.mNumFaces; ++n) {
      std::vector<int> corners(part.mFaces[n].mIndices,
                               part.mFaces[n].mIndices + part.mFaces[n].mNumIndices);
      for (int& corner : corners) corner += static_cast<int>(vertices.size());
      faces.add(corners);
    }
    for (unsigned n = 0; n < part.mNumVertices; ++n)
      vertices.push_back({part.mVertices[n].x, part.mVertices[n].y, part.mVertices[n].z});
  }
  return faces.finish(std::move(vertices));
}

}  // namespace

MeshData read_mesh(const std::filesystem::path& path, std::size_t max_triangles) {
  MeshStream in(path);
  if (in.peek(1).empty()) in.fail("is empty");
  const std::string last = lower_extension(path);
  const std::string format = last == ".gz" ? lower_extension(path.stem()) : last;
  if (format == ".stl") return read_stl(in, max_triangles);
  if (format == ".obj") return read_obj(in, max_triangles);
  if (format == ".ply") return read_ply(in, max_triangles);
  if (last != ".gltf" && last != ".glb" && last != ".3mf" && last != ".off" && last != ".dae" &&
      last != ".fbx")
    in.fail(
        "expected a name that ends in .stl, .obj or .ply, with or without .gz, or in .gltf, .glb, "
        ".3mf, .off, .dae or .fbx");
  return read_by_assimp(in, max_triangles);
}

}  // namespace octomg::io
