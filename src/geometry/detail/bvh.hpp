// A bounding volume hierarchy that answers distance and winding-number queries inside kernels.
#pragma once

#include <vector>

#include "octomg/core/detail/enclosure.hpp"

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

/// Nodes are stored depth first: a node's first child follows it.
struct BvhNode {
  Box box;
  int skip;   ///< the node after this one's subtree
  int first;  ///< of a leaf's triangles
  int count;  ///< of a leaf's triangles; 0 for an inner node
};

/// How a node's triangles look from afar.
struct Dipole {
  Vec3 centre;
  Vec3 area;           ///< the sum of their area vectors
  double far_squared;  ///< it stands for them beyond this distance
};

struct Bvh {
  Array<const BvhNode> nodes;
  Array<const Dipole> dipoles;
  Array<const Triangle> triangles;

  /// The distance to the nearest triangle, or `reach` if that is less.
  OCTOMG_INLINE double distance(Vec3 p, double reach) const {
    struct Visit {
      int index;
      double to_box;
    };
    const auto visit = [&](int index) {
      return Visit{index, nodes(index).box.distance_squared(p)};
    };
    double best = reach * reach;
    Visit pending[32];  // the tree is balanced, so this is deep enough for any mesh
    int top = 0;
    pending[top++] = visit(0);
    while (top > 0) {
      // Straight down through the nearer children, leaving the others for later.
      for (Visit at = pending[--top]; at.to_box < best;) {
        const BvhNode& node = nodes(at.index);
        for (int n = node.first; n < node.first + node.count; ++n) {
          best = kernels::lesser(best, triangles(n).distance_squared(p, best));
        }
        if (node.count > 0) break;
        const Visit left = visit(at.index + 1);
        const Visit right = visit(nodes(left.index).skip);
        at = left.to_box < right.to_box ? left : right;
        pending[top] = left.to_box < right.to_box ? right : left;
        top += pending[top].to_box < best ? 1 : 0;
      }
    }
    return sqrt(best);
  }

  /// Near a hole the winding number is close to ½, and the dipoles' error of a few percent matters.
  OCTOMG_INLINE bool contains(Vec3 p) const {
    const double rough = fabs(winding_number(p, 1));
    return (fabs(rough - 0.5) > 0.25 ? rough : fabs(winding_number(p, 4))) > 0.5;
  }

  /// Dipoles stand for their triangles only `caution` times as far away as usual.
  OCTOMG_INLINE double winding_number(Vec3 p, double caution) const {
    if (nodes(0).box.distance_squared(p) > 0) return 0;
    double angle = 0;
    for (int index = 0; index < nodes(0).skip;) {
      const Dipole& dipole = dipoles(index);
      const Vec3 offset = dipole.centre - p;
      const double squared = dot(offset, offset);
      const BvhNode& node = nodes(index);
      if (squared > caution * caution * dipole.far_squared) {
        angle += dot(offset, dipole.area) / (squared * sqrt(squared));
        index = node.skip;
        continue;
      }
      for (int n = node.first; n < node.first + node.count; ++n)
        angle += triangles(n).solid_angle(p);
      ++index;
    }
    return angle / (4 * 3.14159265358979323846);
  }
};

Bvh build_bvh(const std::vector<Triangle>& triangles);

}  // namespace octomg::detail
