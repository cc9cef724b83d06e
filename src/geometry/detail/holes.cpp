#include "octomg/geometry/detail/holes.hpp"

#include <algorithm>
#include <map>

#include "octomg/core/detail/ear_clipping.hpp"

namespace octomg::detail {
namespace {

constexpr std::size_t most_holes = 20000;

struct Hole {
  Vec3 centre, area;
  double radius = 0;
  double warp = 0;  ///< how far the rim strays from its plane

  explicit Hole(const std::vector<Vec3>& rim) {
    Box box;
    for (std::size_t n = 0; n < rim.size(); ++n) {
      box.include(rim[n]);
      area = area + cross(rim[n] - rim[0], rim[(n + 1) % rim.size()] - rim[0]) / 2;
    }
    centre = (box.lower + box.upper) / 2;
    radius = norm(box.upper - centre);
    for (const Vec3 corner : rim)
      warp = std::max(warp, kernels::quotient(std::abs(dot(corner - rim[0], area)), norm(area)));
  }

  /// Such a pair is a crack between two patches.
  bool faces(const Hole& other) const {
    return norm(centre - other.centre) < 0.1 * radius && norm(area + other.area) < 0.2 * norm(area);
  }
};

}  // namespace

bool cover_holes(std::vector<Triangle>& triangles, const std::vector<int>& part_of) {
  const std::vector<Rim> rims = rims_of(triangles);
  if (rims.size() > most_holes) return false;
  struct Part {
    double area = 0, hole_area = 0;
    int large_holes = 0;
  };
  std::map<int, Part> parts;
  for (std::size_t n = 0; n < triangles.size(); ++n) {
    const Triangle& t = triangles[n];
    parts[part_of[n]].area += norm(cross(t.b - t.a, t.c - t.a)) / 2;
  }
  std::vector<Hole> holes;
  for (const Rim& rim : rims) {
    const Hole hole(rim.corners);
    Part& part = parts[part_of[rim.triangle]];
    const bool is_small = rim.corners.size() == 3 || hole.radius * hole.radius < 0.005 * part.area;
    if (!is_small && (hole.warp > 1e-4 * hole.radius || ++part.large_holes > 1)) return false;
    if ((part.hole_area += norm(hole.area)) > 0.98 * part.area) return false;
    if (std::any_of(holes.begin(), holes.end(),
                    [&](const Hole& other) { return hole.faces(other); }))
      return false;
    holes.push_back(hole);
  }
  for (const Rim& rim : rims) {
    std::vector<std::array<double, 3>> corners;
    for (const Vec3 corner : rim.corners) corners.push_back({corner.x, corner.y, corner.z});
    clip_ears(corners, [&](int a, int b, int c) {
      triangles.push_back({rim.corners[c], rim.corners[b], rim.corners[a]});
    });
  }
  return true;
}

}  // namespace octomg::detail
