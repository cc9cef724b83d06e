#include "octomg/geometry/shapes.hpp"

namespace octomg {

Function sphere(Vec3 centre, double radius) {
  return Function(KOKKOS_LAMBDA(Vec3 p) { return norm(p - centre) - radius; }).as_distance();
}

Function box(Vec3 lower, Vec3 upper) {
  using kernels::greater;
  return Function(KOKKOS_LAMBDA(Vec3 p) {
           const Vec3 out{greater(lower.x - p.x, p.x - upper.x),
                          greater(lower.y - p.y, p.y - upper.y),
                          greater(lower.z - p.z, p.z - upper.z)};
           const double deepest = greater(out.x, greater(out.y, out.z));
           return deepest < 0
                      ? deepest
                      : norm({greater(out.x, 0.0), greater(out.y, 0.0), greater(out.z, 0.0)});
         })
      .as_distance();
}

Function half_space(Vec3 point, Vec3 normal) {
  const Vec3 unit = normal / norm(normal);
  return Function(KOKKOS_LAMBDA(Vec3 p) { return dot(p - point, unit); }).as_distance();
}

}  // namespace octomg
