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

struct MeasureDistances {
  detail::Bvh bvh;
  Array<const Vec3> points;
  Array<double> values;
  double reach;

  OCTOMG_FLATTEN void operator()(Index n) const { values(n) = bvh.distance(points(n), reach); }
};

/// Negates the distances inside. Two points whose empty balls overlap are on the same side of a
/// closed surface, so one winding number serves all that a flood from ball to ball reaches.
struct SignDistances {
  detail::Bvh bvh;
  bool closed;
  Array<const Vec3> points;
  Array<double> values;

  static constexpr int longest_run = 729;  // the nodes of a tile

  /// The number of points that one thread takes.
  KOKKOS_FUNCTION int run() const { return closed ? longest_run : 1; }

  OCTOMG_FLATTEN void operator()(Index number) const {
    const Index first = number * run();
    const auto count =
        static_cast<int>(kernels::lesser(Index{run()}, static_cast<Index>(points.size()) - first));
    bool reached[longest_run];
    int pending[longest_run];
    for (int n = 0; n < count; ++n) reached[n] = false;
    for (int seed = 0; seed < count; ++seed) {
      if (reached[seed]) continue;
      reached[seed] = true;
      pending[0] = seed;
      const bool is_inside = bvh.contains(points(first + seed));
      for (int top = 1; top > 0;) {
        const int from = pending[--top];
        const int strides[] = {1, -1, 9, -9, 81, -81, 5, -5, 25, -25};  // of 9³ and 5³ lattices
        for (const int stride : strides) {
          const int to = from + stride;
          if (to < 0 || to >= count || reached[to] || !overlap(first + from, first + to)) continue;
          reached[to] = true;
          pending[top++] = to;
        }
        if (is_inside) values(first + from) = -values(first + from);
      }
    }
  }

  /// For two points that have no sign yet.
  KOKKOS_FUNCTION bool overlap(Index a, Index b) const {
    const Vec3 gap = points(a) - points(b);
    const double span = values(a) + values(b);
    return dot(gap, gap) * 1.002 < span * span;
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
  const Function function = Function::from_batch(
      [bvh = bvh_, closed = closed_](const Array<const Vec3>& points, const Array<double>& values,
                                     double reach) {
        const Index count = detail::length(points);
        Kokkos::parallel_for("octomg::mesh_distance",
                             kernels::UnevenRange(0, count, Kokkos::ChunkSize(256)),
                             MeasureDistances{bvh, points, values, std::min(reach, 1e150)});
        const SignDistances sign{bvh, closed, points, values};
        Kokkos::parallel_for("octomg::mesh_sign",
                             kernels::UnevenRange(0, (count + sign.run() - 1) / sign.run(),
                                                  Kokkos::ChunkSize(closed ? 1 : 256)),
                             sign);
      });
  // Across a hole the sign changes far from any triangle, so the slope is not bounded.
  return closed_ ? function.as_distance() : function;
}

}  // namespace octomg
