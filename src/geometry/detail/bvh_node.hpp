// Eight sets of triangles, which a CPU tests at once.
//
// Each lies in a box and in a flat cylinder. On a smooth surface the cylinders leave little but the
// triangle under the point; the boxes serve the slivers of CAD meshes.
#pragma once

#include <cstring>
#include <limits>

#include "octomg/kernels/triple.hpp"

namespace octomg::detail {

/// In the coordinates of Bvh::scaled. A child that does not exist is infinitely far from any point.
struct BvhNode {
  static constexpr int width = 8;
  using Point = Triple<float>;

  struct Points {
    float x[width], y[width], z[width];

    Point operator[](int child) const { return {x[child], y[child], z[child]}; }
    void set(int child, Point point) {
      x[child] = point.x;
      y[child] = point.y;
      z[child] = point.z;
    }
  };

  Points lower, upper;
  Points centre, normal;  ///< of the cylinder, and of the dipole that stands for it from afar
  float radius[width], half_height[width];
  float area[width];  ///< the length of the sum of the area vectors

  void set_absent(int child) {
    lower.set(child, {std::numeric_limits<float>::infinity(), 0, 0});
    upper.set(child, {});
    centre.set(child, {1e3, 0, 0});
    normal.set(child, {});
    radius[child] = half_height[child] = area[child] = 0;
  }

  void set_like(int child, const BvhNode& other, int model) {
    for (const auto points : {&BvhNode::lower, &BvhNode::upper, &BvhNode::centre, &BvhNode::normal})
      (this->*points).set(child, (other.*points)[model]);
    for (const auto sizes : {&BvhNode::radius, &BvhNode::half_height, &BvhNode::area})
      (this->*sizes)[child] = (other.*sizes)[model];
  }

  /// For each child, at most its squared distance.
  OCTOMG_INLINE void bound_distances(Point point, float* squares) const {
    using kernels::greater;
    const Triple<Pack> p = in_all(point);
    const auto past = [](Pack gap) { return greater(gap, Pack{}); };
    for (int n = 0; n < width; n += lanes) {
      const Triple<Pack> below = load(lower, n) - p;
      const Triple<Pack> above = p - load(upper, n);
      const Triple<Pack> to_box{past(greater(below.x, above.x)), past(greater(below.y, above.y)),
                                past(greater(below.z, above.z))};
      const Triple<Pack> offset = p - load(centre, n);
      const Pack height = inner(offset, load(normal, n));
      const Triple<Pack> across = offset - load(normal, n) * height;
      const Pack to_lid = past(greater(height, -height) - load(half_height + n));
      const Pack to_rim = past(root(inner(across, across)) - load(radius + n));
      store(squares + n, greater(inner(to_box, to_box), to_lid * to_lid + to_rim * to_rim));
    }
  }

  /// Adds the solid angles of the children that are beyond `ratio` times their radius. The margins
  /// of the others are negative.
  OCTOMG_INLINE void add_dipoles(Point point, float ratio, float* angles, float* margins) const {
    for (int n = 0; n < width; n += lanes) {
      const Triple<Pack> offset = load(centre, n) - in_all(point);
      const Pack squared = inner(offset, offset) + 1e-20F;
      const Pack size =
          load(radius + n) * load(radius + n) + load(half_height + n) * load(half_height + n);
      // Nearer than the last term, the offset's own rounding would show.
      const Pack margin = squared - ratio * ratio * size - 1e-10F;
      const Pack angle =
          load(area + n) * inner(offset, load(normal, n)) / (squared * root(squared));
      store(angles + n, load(angles + n) + (margin < 0 ? Pack{} : angle));
      store(margins + n, margin);
    }
  }

 private:
#if !OCTOMG_HAS_SIMD
  using Pack = float;
#elif defined(__AVX__)
  using Pack [[gnu::vector_size(32)]] = float;
#else
  using Pack [[gnu::vector_size(16)]] = float;
#endif
  static constexpr int lanes = sizeof(Pack) / 4;

  OCTOMG_INLINE static Pack load(const float* first) {
    Pack values;
    memcpy(&values, first, sizeof values);
    return values;
  }
  OCTOMG_INLINE static Triple<Pack> load(const Points& points, int first) {
    return {load(points.x + first), load(points.y + first), load(points.z + first)};
  }
  OCTOMG_INLINE static void store(float* first, Pack values) {
    memcpy(first, &values, sizeof values);
  }
  OCTOMG_INLINE static Triple<Pack> in_all(Point p) {
    return {p.x - Pack{}, p.y - Pack{}, p.z - Pack{}};
  }
  OCTOMG_INLINE static Pack inner(Triple<Pack> a, Triple<Pack> b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
  }
  OCTOMG_INLINE static Pack root(Pack squares) {
    float values[lanes];
    store(values, squares);
    for (float& value : values) value = sqrtf(value);
    return load(values);
  }
};

}  // namespace octomg::detail
