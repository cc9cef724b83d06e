#include "octomg/geometry/mesh.hpp"

#include <algorithm>

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/geometry/detail/holes.hpp"
#include "octomg/geometry/detail/mesh_batches.hpp"

namespace octomg {
namespace {

std::vector<detail::Triangle> triangles_of(const TriangleMesh& mesh) {
  bounds_of(mesh);  // for its checks
  std::vector<detail::Triangle> triangles;
  triangles.reserve(mesh.triangles.size());
  for (const auto& [a, b, c] : mesh.triangles) {
    triangles.push_back({mesh.vertices[a], mesh.vertices[b], mesh.vertices[c]});
  }
  return triangles;
}

}  // namespace

double Bounds::longest_side() const {
  return std::max({upper.x - lower.x, upper.y - lower.y, upper.z - lower.z});
}

Bounds bounds_of(const TriangleMesh& mesh) {
  using detail::text;
  if (mesh.triangles.empty()) throw InputError("the mesh has no triangles");
  if (detail::length(mesh.triangles) > max_triangles) {
    throw LimitError(
        text("the mesh has ", mesh.triangles.size(), " triangles; the limit is ", max_triangles));
  }
  detail::Box box;
  for (const auto& corners : mesh.triangles) {
    for (const int corner : corners) {
      if (corner < 0 || corner >= detail::length(mesh.vertices)) {
        throw InputError(text("a triangle uses vertex ", corner, " of a mesh with ",
                              mesh.vertices.size(), " vertices"));
      }
      const Vec3 vertex = mesh.vertices[corner];
      if (!std::isfinite(dot(vertex, vertex))) {
        throw InputError(
            text("vertex ", corner, " of the mesh is ", vertex, "; expected finite coordinates"));
      }
      box.include(vertex);
    }
  }
  return {box.lower, box.upper};
}

TriangleMesh with_ground(TriangleMesh mesh, const Pose& pose, const Domain& domain) {
  bounds_of(mesh);  // for its checks
  Vec3 area;
  for (const auto& [a, b, c] : mesh.triangles)
    area =
        area + cross(mesh.vertices[b] - mesh.vertices[a], mesh.vertices[c] - mesh.vertices[a]) / 2;
  area = pose.to_world(area) - pose.to_world({});
  const Vec3 size = domain.upper - domain.lower;
  const auto cover = [&](int axis) {
    return std::abs(area[axis]) * size[axis] / (size.x * size.y * size.z);
  };
  int up = std::abs(area.x) > std::abs(area.y) ? 0 : 1;
  if (std::abs(area.z) > std::abs(area[up])) up = 2;
  if (cover(up) < 0.999) return mesh;

  const std::vector<detail::Rim> rims = detail::rims_of(triangles_of(mesh));
  double floor = area[up] > 0 ? domain.lower[up] : domain.upper[up];
  const double downward = area[up] > 0 ? -1 : 1;
  for (const Vec3 vertex : mesh.vertices)
    floor = downward * std::max(downward * floor, downward * pose.to_world(vertex)[up]);
  floor += downward * size[up];
  const auto is_beside = [&](Vec3 a, Vec3 b) {
    for (const int axis : {(up + 1) % 3, (up + 2) % 3}) {
      const double slack = 1e-6 * size[axis];
      if (std::max(a[axis], b[axis]) < domain.lower[axis] + slack ||
          std::min(a[axis], b[axis]) > domain.upper[axis] - slack)
        return true;
    }
    return false;
  };
  std::vector<Vec3> skirt;  // three corners for each triangle
  const auto on_floor = [&](Vec3 point) { return pose.to_body(point.with(up, floor)); };
  const auto outward = [&](Vec3 point) {
    return (point * 2 - domain.centre()).with(up, point[up]);
  };
  const auto add_quad = [&](Vec3 a, Vec3 b, Vec3 next_a, Vec3 next_b) {
    skirt.insert(skirt.end(), {b, a, next_a, b, next_a, next_b});
  };
  for (const detail::Rim& rim : rims) {
    for (std::size_t n = 0; n < rim.corners.size(); ++n) {
      const Vec3 a = rim.corners[n];
      const Vec3 b = rim.corners[(n + 1) % rim.corners.size()];
      const Vec3 from = pose.to_world(a);
      const Vec3 along = (pose.to_world(b) - from) / 16;
      for (int piece = 0; piece < 16; ++piece) {
        if (!is_beside(from + along * piece, from + along * (piece + 1))) return mesh;
      }
      // Outward first, so that no wall lies in a side of the domain.
      const Vec3 out_a = outward(from);
      const Vec3 out_b = outward(pose.to_world(b));
      add_quad(a, b, pose.to_body(out_a), pose.to_body(out_b));
      add_quad(pose.to_body(out_a), pose.to_body(out_b), on_floor(out_a), on_floor(out_b));
      skirt.insert(skirt.end(), {on_floor(out_b), on_floor(out_a), on_floor(domain.centre())});
    }
  }
  for (std::size_t n = 0; n < skirt.size(); n += 3) {
    const auto first = static_cast<int>(mesh.vertices.size() + n);
    mesh.triangles.push_back({first, first + 1, first + 2});
  }
  mesh.vertices.insert(mesh.vertices.end(), skirt.begin(), skirt.end());
  return mesh;
}

MeshDistance::MeshDistance(const TriangleMesh& mesh) {
  std::vector<detail::Triangle> triangles = triangles_of(mesh);
  closed_ = detail::edges_cancel(triangles);
  if (!closed_) {
    const std::vector<int> parts = detail::orient_consistently(triangles);
    closed_ = detail::edges_cancel(triangles);
    covered_ = !closed_ && detail::cover_holes(triangles, parts);
  }
  bvh_ = detail::build_bvh(triangles);
}

Function MeshDistance::level_set() const {
  const Function function = Function::from_batch(
      [bvh = bvh_, closed = closed_ || covered_](const Array<const Vec3>& points,
                                                 const Array<double>& values, double reach) {
        detail::signed_distances(bvh, closed, points, values, reach);
      });
  // Across a hole the sign changes far from any triangle, so the slope is not bounded.
  return closed_ || covered_ ? function.as_distance() : function;
}

}  // namespace octomg
