// Faces with any number of corners, which may come before their vertices.
#pragma once

#include <fmt/format.h>

#include "octomg/core/detail/ear_clipping.hpp"
#include "octomg/core/error.hpp"
#include "octomg/io/read/meshes/formats.hpp"

namespace octomg::io {

inline void require_triangle_limit(const MeshStream& in, std::size_t count, std::size_t limit) {
  if (count > limit)
    throw LimitError(
        fmt::format("{}: has {} triangles or more; the limit is {}", in.name(), count, limit));
}

class FaceList {
 public:
  FaceList(const MeshStream& in, std::size_t max_triangles) : in_(in), limit_(max_triangles) {}

  /// Points and lines are left out.
  void add(const std::vector<int>& corners) {
    if (corners.size() < 3) return;
    require_triangle_limit(in_, triangles_.size() + corners.size() - 2, limit_);
    if (corners.size() > 3)
      polygons_.push_back({static_cast<int>(triangles_.size()), static_cast<int>(corners.size())});
    for (std::size_t n = 2; n < corners.size(); ++n)
      triangles_.push_back({corners[0], corners[n - 1], corners[n]});
  }

  /// Polygons were kept as fans until now, when their shapes are known.
  MeshData finish(std::vector<std::array<double, 3>> vertices) {
    if (triangles_.empty()) in_.fail("the file has no faces; it may be truncated");
    std::vector<int> numbers;
    std::vector<std::array<double, 3>> corners;
    for (const auto& [first, count] : polygons_) {
      numbers = {triangles_[first][0], triangles_[first][1]};
      for (int n = 0; n < count - 2; ++n) numbers.push_back(triangles_[first + n][2]);
      corners.clear();
      for (const int number : numbers) corners.push_back(vertices[number]);
      int place = first;
      detail::clip_ears(corners, [&](int a, int b, int c) {
        triangles_[place++] = {numbers[a], numbers[b], numbers[c]};
      });
    }
    return {std::move(vertices), std::move(triangles_)};
  }

 private:
  const MeshStream& in_;
  std::size_t limit_;
  std::vector<std::array<int, 3>> triangles_;
  std::vector<std::array<int, 2>> polygons_;  ///< the first triangle, and the number of corners
};

}  // namespace octomg::io
