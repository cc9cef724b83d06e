#include <algorithm>
#include <climits>

#include "octomg/io/read/meshes/face_list.hpp"

namespace octomg::io {

MeshData read_obj(MeshStream& in, std::size_t max_triangles) {
  std::vector<std::array<double, 3>> vertices;
  FaceList faces(in, max_triangles);
  std::vector<int> corners;
  std::size_t needed = 0;
  in.begin_text();
  while (in.next_line(true)) {
    if (in.words[0] == "v")
      vertices.push_back({in.finite_number(1), in.finite_number(2), in.finite_number(3)});
    if (in.words[0] != "f") continue;
    if (in.words.size() < 4)
      in.fail("a face has fewer than three vertices; the file may be truncated");
    corners.clear();
    for (std::size_t n = 1; n < in.words.size(); ++n) {
      in.words[n] = in.words[n].substr(0, std::max<std::size_t>(1, in.words[n].find('/')));
      const double given = in.finite_number(n);
      if (given != std::floor(given)) in.fail("a vertex number is not a whole number");
      const double number = given < 0 ? static_cast<double>(vertices.size()) + given : given - 1;
      if (number < 0 || number >= INT_MAX) in.fail(fmt::format("vertex {} is out of range", given));
      corners.push_back(static_cast<int>(number));
      needed = std::max(needed, static_cast<std::size_t>(number) + 1);
    }
    faces.add(corners);
  }
  if (needed > vertices.size()) {
    in.leave_text();
    in.fail(fmt::format("vertex {} is out of range: the file has {}, and may be truncated", needed,
                        vertices.size()));
  }
  return faces.finish(std::move(vertices));
}

}  // namespace octomg::io
