// Triangle meshes, and their signed distance.
#pragma once

#include <array>
#include <vector>

#include "octomg/core/function.hpp"
#include "octomg/geometry/detail/bvh.hpp"
#include "octomg/geometry/pose.hpp"
#include "octomg/grid/domain.hpp"

namespace octomg {

constexpr Index max_triangles = 50'000'000;

/// It may overlap itself, have holes, be inside out in whole or part, or hold degenerate triangles.
struct TriangleMesh {
  std::vector<Vec3> vertices;
  std::vector<std::array<int, 3>> triangles;
};

struct Bounds {
  Vec3 lower, upper;

  Vec3 centre() const { return (lower + upper) / 2; }
  double longest_side() const;
};

/// The box around a mesh's triangles. Throws InputError if the mesh is empty or malformed.
Bounds bounds_of(const TriangleMesh& mesh);

/// If the mesh is a sheet that spans the domain when it has this pose, such as a terrain, this
/// closes it around all that lies behind its normals. Any other mesh comes back as it is.
TriangleMesh with_ground(TriangleMesh mesh, const Pose& pose, const Domain& domain);

/// The distance to a mesh, negative inside: a functor for kernels. A point is inside where the
/// winding number is beyond ±½ (Barill et al. 2018, "Fast winding numbers for soups and clouds").
class MeshDistance {
 public:
  explicit MeshDistance(const TriangleMesh& mesh);

  KOKKOS_FUNCTION double operator()(Vec3 point) const {
    return (contains(point) ? -1 : 1) * bvh_.distance(point, 1e150);
  }
  KOKKOS_FUNCTION bool contains(Vec3 point) const { return bvh_.contains(point); }

  /// Whether every edge is matched by one in the opposite direction.
  bool is_closed() const { return closed_; }

  /// The same distance, several times faster on the lattices that the solver samples.
  Function level_set() const;

 private:
  detail::Bvh bvh_;
  bool closed_ = false;
  bool covered_ = false;  ///< it had holes, and the tree has lids on them
};

}  // namespace octomg
