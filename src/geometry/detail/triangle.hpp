// A triangle, as seen from a point.
#pragma once

#include "octomg/kernels/triple.hpp"

namespace octomg::detail {

struct Triangle {
  Vec3 a, b, c;

  OCTOMG_INLINE static double to_segment_squared(Vec3 offset, Vec3 edge) {
    const double along = dot(offset, edge);
    const double full = dot(edge, edge);
    const Vec3 gap = offset - edge * (along <= 0 ? 0 : (along >= full ? 1 : along / full));
    return dot(gap, gap);
  }

  /// The squared distance, or any value of `best` or more if it is no less than that.
  OCTOMG_INLINE double distance_squared(Vec3 p, double best) const {
    const Vec3 normal = cross(b - a, c - a);
    const double height = dot(p - a, normal);
    const double area = dot(normal, normal);
    if (height * height > best * area) return best;
    const bool past_ab = dot(cross(b - a, p - a), normal) <= 0;
    const bool past_bc = dot(cross(c - b, p - b), normal) <= 0;
    const bool past_ca = dot(cross(a - c, p - c), normal) <= 0;
    if (!past_ab && !past_bc && !past_ca) return height * height / area;
    if (past_ab) best = kernels::lesser(best, to_segment_squared(p - a, b - a));
    if (past_bc) best = kernels::lesser(best, to_segment_squared(p - b, c - b));
    if (past_ca) best = kernels::lesser(best, to_segment_squared(p - c, a - c));
    return best;
  }

  /// Van Oosterom and Strackee's formula (1983).
  OCTOMG_INLINE double solid_angle(Vec3 p) const {
    const Vec3 u = a - p;
    const Vec3 v = b - p;
    const Vec3 w = c - p;
    const double lu = norm(u);
    const double lv = norm(v);
    const double lw = norm(w);
    return 2 * atan2(dot(u, cross(v, w)),
                     lu * lv * lw + dot(u, v) * lw + dot(v, w) * lu + dot(w, u) * lv);
  }
};

}  // namespace octomg::detail
