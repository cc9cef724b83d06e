#include "octomg/geometry/mesh.hpp"

#include <algorithm>

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/region.hpp"
#include "octomg/core/detail/text.hpp"
#include "octomg/core/error.hpp"
#include "octomg/geometry/detail/orientation.hpp"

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

/// Takes the points in runs. Two points whose empty balls overlap are on the same side of a closed
/// surface, so most take their sign from an earlier neighbour and skip the winding number.
struct DistancesInRuns {
  static constexpr Index run = 243;
  detail::Bvh bvh;
  bool closed;
  Array<const Vec3> points;
  Array<double> values;
  double reach;

  OCTOMG_FLATTEN void operator()(Index number) const {
    const Index first = number * run;
    const Index last = kernels::lesser(first + run, static_cast<Index>(points.size()));
    for (Index n = first; n < last; ++n) {
      const double distance = bvh.distance(points(n), reach);
      values(n) = is_inside(n, first, distance) ? -distance : distance;
    }
  }

  KOKKOS_FUNCTION bool is_inside(Index n, Index first, double distance) const {
    const int strides[] = {1, 9, 81, 5, 25};  // of the 9³ and 5³ lattices
    for (const int stride : strides) {
      if (!closed || n - stride < first) continue;
      const double other = values(n - stride);
      if (norm(points(n) - points(n - stride)) * 1.001 < distance + fabs(other)) return other < 0;
    }
    return bvh.contains(points(n));
  }
};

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

MeshDistance::MeshDistance(const TriangleMesh& mesh) {
  std::vector<detail::Triangle> triangles = triangles_of(mesh);
  closed_ = detail::edges_cancel(triangles);
  if (!closed_) {
    detail::orient_consistently(triangles);
    closed_ = detail::edges_cancel(triangles);
  }
  bvh_ = detail::build_bvh(triangles);
}

Function MeshDistance::level_set() const {
  const Function function = Function::from_batch([bvh = bvh_, closed = closed_](
                                                     const Array<const Vec3>& points,
                                                     const Array<double>& values, double reach) {
    const Index runs = (detail::length(points) + DistancesInRuns::run - 1) / DistancesInRuns::run;
    Kokkos::parallel_for("octomg::mesh_distance",
                         kernels::UnevenRange(0, runs, Kokkos::ChunkSize(1)),
                         DistancesInRuns{bvh, closed, points, values, std::min(reach, 1e150)});
  });
  // Across a hole the sign changes far from any triangle, so the slope is not bounded.
  return closed_ ? function.as_distance() : function;
}

}  // namespace octomg
