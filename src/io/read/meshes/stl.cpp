#include <algorithm>
#include <cstring>
#include <utility>

#include "octomg/io/read/meshes/face_list.hpp"
#include "octomg/io/read/text_file.hpp"

namespace octomg::io {
namespace {

constexpr std::size_t stl_header_bytes = 84, facet_bytes = 50;

/// STL repeats each vertex for every triangle. A table of recent ones finds most of the repeats.
class Welder {
 public:
  int number_of(const std::array<double, 3>& vertex) {
    const std::string_view bytes(reinterpret_cast<const char*>(vertex.data()), sizeof vertex);
    int& known = recent_[std::hash<std::string_view>()(bytes) % recent_.size()];
    if (known < 0 || mesh.vertices[known] != vertex) {
      known = static_cast<int>(mesh.vertices.size());
      mesh.vertices.push_back(vertex);
    }
    return known;
  }

  MeshData mesh;

 private:
  std::vector<int> recent_ = std::vector<int>(1U << 16U, -1);
};

MeshData read_text_stl(MeshStream& in, std::size_t max_triangles) {
  Welder welder;
  std::vector<int> corners;
  bool is_open = false;
  in.begin_text();
  for (std::string keyword; in.next_line();) {
    keyword = in.words[0];
    std::transform(keyword.begin(), keyword.end(), keyword.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    is_open = keyword.compare(0, 8, "endsolid") != 0 && keyword != "end";
    if (keyword == "vertex") {
      corners.push_back(
          welder.number_of({in.finite_number(1), in.finite_number(2), in.finite_number(3)}));
    } else if (keyword == "endfacet") {
      if (corners.size() != 3) in.fail("a facet does not have three vertices");
      welder.mesh.triangles.push_back({corners[0], corners[1], corners[2]});
      require_triangle_limit(in, welder.mesh.triangles.size(), max_triangles);
      corners.clear();
    }
  }
  if (is_open || !corners.empty())
    in.fail("the file is truncated: it does not end with \"endsolid\"");
  if (welder.mesh.triangles.empty()) in.fail("the file has no triangles");
  return std::move(welder.mesh);
}

MeshData read_binary_stl(MeshStream& in, std::size_t count, std::size_t max_triangles) {
  const auto cut_off = [&] {
    in.fail(fmt::format("the file is truncated: {} triangles need {} bytes", count,
                        stl_header_bytes + facet_bytes * count));
  };
  if (in.take(stl_header_bytes).size() < stl_header_bytes) cut_off();
  if (count > max_triangles && in.size() < facet_bytes * max_triangles) cut_off();
  require_triangle_limit(in, count, max_triangles);
  Welder welder;
  for (std::size_t n = 0; n < count; ++n) {
    const std::string_view facet = in.take(facet_bytes);
    if (facet.size() < facet_bytes) cut_off();
    std::array<float, 12> values{};
    std::memcpy(values.data(), facet.data(), sizeof values);
    const auto corner = [&](int k) {
      return welder.number_of({values[k], values[k + 1], values[k + 2]});
    };
    welder.mesh.triangles.push_back({corner(3), corner(6), corner(9)});
  }
  // Some writers pad the file with zeros, or with a few stray bytes.
  if (in.peek(facet_bytes).size() == facet_bytes) {
    for (std::string_view rest; !(rest = in.take(4096)).empty();) {
      if (rest.find_first_not_of('\0') != std::string_view::npos)
        in.fail(fmt::format("its header lists {} triangles, but the file holds more", count));
    }
  }
  return std::move(welder.mesh);
}

}  // namespace

MeshData read_stl(MeshStream& in, std::size_t max_triangles) {
  const std::string_view start = in.peek(1024);
  std::uint32_t count = 0;
  if (start.size() >= stl_header_bytes) std::memcpy(&count, &start[80], sizeof count);
  // A binary header may begin with "solid" too, so look at what follows.
  const bool looks_like_text =
      wide_encoding(start) != nullptr ||
      std::none_of(start.begin(), start.end(), [](unsigned char c) { return c < '\t'; });
  if (looks_like_text && in.size() != stl_header_bytes + facet_bytes * count)
    return read_text_stl(in, max_triangles);
  return read_binary_stl(in, count, max_triangles);
}

}  // namespace octomg::io
