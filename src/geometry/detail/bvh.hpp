// A bounding volume hierarchy that answers distance and winding-number queries inside kernels.
//
// The children of the lowest nodes are single triangles. The nodes are in single precision and err
// on the safe side, so distances are those of the triangles themselves.
#pragma once

#include <vector>

#include "octomg/core/detail/enclosure.hpp"
#include "octomg/geometry/detail/bvh_node.hpp"
#include "octomg/geometry/detail/triangle.hpp"

namespace octomg::detail {

/// The children of node n of a level are those from 8n on of the level below.
struct Bvh {
  static constexpr int width = BvhNode::width;
  static constexpr int most_levels = 9;

  Array<const BvhNode> nodes;
  Array<const Triangle> triangles;
  Box box;
  double scale = 1;  ///< which brings the box's diagonal to 1
  int levels = 0;
  int first_node[most_levels] = {};  ///< by level, from the lowest

  /// A node, or on level −1 a triangle, that a query has yet to look into.
  struct Visit {
    int code;
    float squared;

    static constexpr int per_level = 1 << 27;

    OCTOMG_INLINE static int code_of(int level, int number) {
      return (level + 1) * per_level + number;
    }
    OCTOMG_INLINE int level() const { return (code >> 27) - 1; }
    OCTOMG_INLINE int number() const { return code & (per_level - 1); }
  };

  OCTOMG_INLINE const BvhNode& node(int level, int number) const {
    return nodes(first_node[level] + number);
  }

  OCTOMG_INLINE BvhNode::Point scaled(Vec3 p) const {
    const Vec3 q = (p - box.centre()) * scale;
    return {static_cast<float>(q.x), static_cast<float>(q.y), static_cast<float>(q.z)};
  }

  /// The distance to the nearest triangle, or `reach` if that is less.
  OCTOMG_INLINE double distance(Vec3 p, double reach) const {
    return distance(p, reach, [&](BvhNode::Point /*scaled*/, float /*limit*/, Visit* pending) {
      pending[0] = {Visit::code_of(levels - 1, 0), 0};
      return 1;
    });
  }

  /// start(scaled point, limit, pending) lists up to `Starts` nodes that hold all triangles whose
  /// squared, scaled distance is under the limit, with the nearest last, and returns their number.
  template <int Starts = 1, class Start>
  OCTOMG_INLINE double distance(Vec3 p, double reach, const Start& start) const {
    double best = reach * reach;
    const double to_box = box.distance_squared(p);
    // From very far the mesh is a point, to the last digit.
    if (!(to_box < best) || to_box * scale * scale > 1e32)
      return sqrt(kernels::lesser(to_box, best));
    const BvhNode::Point q = scaled(p);
    const float rounding = 1e-6F * (1 + fabsf(q.x) + fabsf(q.y) + fabsf(q.z));
    const auto limit_for = [&](double squared) {
      const float most =
          static_cast<float>(kernels::lesser(sqrt(squared) * scale, 1e18)) + rounding;
      return most * most;
    };
    float limit = limit_for(best);

    Visit pending[Starts + width * most_levels];
    for (int top = start(q, limit, pending); top > 0;) {
      const Visit at = pending[--top];
      if (at.squared >= limit) continue;
      if (at.level() < 0) {
        const double squared = triangles(at.number()).distance_squared(p, best);
        if (squared < best) limit = limit_for(best = squared);
        continue;
      }
      float squares[width];
      node(at.level(), at.number()).bound_distances(q, squares);
      const int first = Visit::code_of(at.level() - 1, width * at.number());
      top += list_near(
          squares, width, limit, [&](int child) { return first + child; }, pending + top);
    }
    return sqrt(best);
  }

  /// Lists those under the limit, with the nearest last, and returns their number.
  template <class CodeOf>
  OCTOMG_INLINE static int list_near(const float* squares, int count, float limit,
                                     const CodeOf& code_of, Visit* out) {
    int any = 0;
    for (int n = 0; n < count; ++n) any |= int{squares[n] < limit};
    if (any == 0) return 0;
    // Floats that are not negative sort as their bits do, whose last six make room for a number.
    std::uint32_t least = UINT32_MAX;
    for (int n = 0; n < count; ++n) {
      std::uint32_t bits = 0;
      memcpy(&bits, squares + n, sizeof bits);
      least = kernels::lesser(least, (bits & ~63U) | static_cast<std::uint32_t>(n));
    }
    const auto nearest = static_cast<int>(least & 63U);
    int listed = 0;
    for (int n = 0; n < count; ++n) {
      out[listed] = {code_of(n), squares[n]};
      listed += int{squares[n] < limit} & int{n != nearest};
    }
    out[listed] = {code_of(nearest), squares[nearest]};
    return listed + 1;
  }

  /// Near a hole the winding number is close to ½, and the dipoles' error of a few percent matters.
  OCTOMG_INLINE bool contains(Vec3 p) const {
    const double rough = fabs(winding_number(p, 1));
    return (fabs(rough - 0.5) > 0.25 ? rough : fabs(winding_number(p, 4))) > 0.5;
  }

  /// A dipole stands for its triangles beyond 2.5 times their radius, times `caution`.
  OCTOMG_INLINE double winding_number(Vec3 p, float caution) const {
    if (box.distance_squared(p) > 0) return 0;
    const BvhNode::Point q = scaled(p);
    double angle = 0;
    float far_angles[width] = {};
    Visit pending[width * most_levels];
    int top = 0;
    pending[top++] = {Visit::code_of(levels - 1, 0), 0};
    while (top > 0) {
      const Visit at = pending[--top];
      if (at.level() < 0) {
        angle += triangles(at.number()).solid_angle(p);
        continue;
      }
      float margins[width];
      node(at.level(), at.number()).add_dipoles(q, 2.5F * caution, far_angles, margins);
      const int first = Visit::code_of(at.level() - 1, width * at.number());
      for (int child = 0; child < width; ++child) {
        pending[top].code = first + child;
        top += int{margins[child] < 0};
      }
    }
    for (const float far_angle : far_angles) angle += far_angle;
    return angle / (4 * 3.14159265358979323846);
  }
};

/// Of up to 8⁹ triangles.
Bvh build_bvh(const std::vector<Triangle>& triangles);

}  // namespace octomg::detail
