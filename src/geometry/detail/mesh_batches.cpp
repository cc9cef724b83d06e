#include "octomg/geometry/detail/mesh_batches.hpp"

#include "octomg/core/detail/memory.hpp"
#include "octomg/kernels/layout/tile.hpp"

namespace octomg::detail {
namespace {

using namespace kernels;

#if OCTOMG_HAS_SIMD

/// The nodes within reach of a box, on the lowest level where they are few. Queries start there.
class Neighbourhood {
 public:
  Neighbourhood(const Bvh& bvh, const Box& points, double reach) : bvh_(bvh), reach_(reach) {
    const Box within = Box::around(
        (points.centre() - bvh.box.centre()) * bvh.scale,
        (points.half() * 1.001 + Vec3{reach, reach, reach}) * bvh.scale + Vec3{1e-6, 1e-6, 1e-6});
    for (level_ = bvh.levels - 1; level_ >= 0 && descend(within);) --level_;
    for (int n = 0; n < padded_count(); ++n) {
      if (n >= count_) {
        bounds_[n / width].set_absent(n % width);
      } else {
        bounds_[n / width].set_like(n % width, bvh.node(level_ + 1, numbers_[n] / width),
                                    numbers_[n] % width);
      }
    }
  }

  double distance(Vec3 p) const {
    return bvh_.distance<most>(p, reach_, [&](BvhNode::Point q, float limit, Bvh::Visit* pending) {
      float squares[most];
      for (int n = 0; n < count_; n += width) bounds_[n / width].bound_distances(q, squares + n);
      const auto code_of = [&](int n) { return Bvh::Visit::code_of(level_, numbers_[n]); };
      return Bvh::list_near(squares, padded_count(), limit, code_of, pending);
    });
  }

 private:
  static constexpr int width = Bvh::width;
  static constexpr int most = 3 * width;

  int padded_count() const { return (count_ + width - 1) / width * width; }

  /// Replaces the nodes by those of their children that meet the box, unless they are too many.
  bool descend(const Box& box) {
    std::array<int, most> children{};
    int count = 0;
    for (int n = 0; n < width * count_; ++n) {
      const BvhNode& node = bvh_.node(level_, numbers_[n / width]);
      const auto meets = [&](int axis) {
        return node.lower[n % width][axis] <= box.upper[axis] &&
               node.upper[n % width][axis] >= box.lower[axis];
      };
      if (!meets(0) || !meets(1) || !meets(2)) continue;
      if (count == most) return false;
      children[count++] = width * numbers_[n / width] + n % width;
    }
    numbers_ = children;
    count_ = count;
    return true;
  }

  const Bvh& bvh_;
  double reach_;
  int level_ = 0;
  int count_ = 1;
  std::array<int, most> numbers_{};
  std::array<BvhNode, most / width> bounds_;
};

#endif

struct MeasureDistances {
  Bvh bvh;
  Array<const Vec3> points;
  Array<double> values;
  double reach;

  /// The number of points that one thread takes.
  static constexpr int run = on_host ? 243 : 1;

  OCTOMG_FLATTEN void operator()(Index number) const {
#if OCTOMG_HAS_SIMD
    const Index last = std::min((number + 1) * run, length(points));
    Box box;
    for (Index n = number * run; n < last; ++n) {
      if (is_finite(dot(points(n), points(n)))) box.include(points(n));
    }
    const Neighbourhood near(bvh, box, reach);
    for (Index n = number * run; n < last; ++n) values(n) = near.distance(points(n));
#else
    values(number) = bvh.distance(points(number), reach);
#endif
  }
};

/// Negates the distances inside. Two points whose empty balls overlap are on the same side of a
/// closed surface, so one winding number serves all that a flood from ball to ball reaches.
struct SignDistances {
  Bvh bvh;
  bool closed;
  Array<const Vec3> all_points;
  Array<double> all_values;
  double reach;

  static constexpr int longest_run = 729;  // the nodes of a tile

  /// The number of points that one thread takes.
  KOKKOS_FUNCTION int run() const { return closed ? longest_run : 1; }

  struct Run {
    const Vec3* points;
    double* values;
    int count;
    static constexpr int longest_stride = 100;
    static constexpr signed char absent = 2;
    signed char padded[longest_run + 2 * longest_stride];

    /// ±1, or 0 until it is known. Beyond the ends it is `absent`.
    OCTOMG_INLINE signed char& sign(int n) { return padded[longest_stride + n]; }

    /// Calls f with the neighbours on lattices of 9³, 10³ and 5³ whose sign is known, or is not.
    template <class F>
    OCTOMG_INLINE void for_neighbours(int n, bool known, const F& f) {
      unrolled<14>([&](int k) {
        constexpr int strides[] = {1, 9, 81, 10, longest_stride, 5, 25};
        const int other = k % 2 == 0 ? n + strides[k / 2] : n - strides[k / 2];
        if (known ? (sign(other) & 1) != 0 : sign(other) == 0) f(other);
      });
    }

    OCTOMG_INLINE void flood(int seed, signed char side) {
      short pending[longest_run];
      sign(seed) = side;
      pending[0] = static_cast<short>(seed);
      for (int top = 1; top > 0;) {
        const int from = pending[--top];
        for_neighbours(from, false, [&](int to) {
          const Vec3 step = points[to] - points[from];
          const double span = values[to] + values[from];
          if (!(dot(step, step) * 1.002 < span * span)) return;
          sign(to) = side;
          pending[top++] = static_cast<short>(to);
        });
      }
    }
  };

  OCTOMG_FLATTEN void operator()(Index number) const {
    const Index first = number * run();
    Run own;
    own.points = &all_points(first);
    own.values = &all_values(first);
    own.count =
        static_cast<int>(lesser(Index{run()}, static_cast<Index>(all_points.size()) - first));
    for (int n = 0; n < Run::longest_stride; ++n)
      own.sign(-1 - n) = own.sign(own.count + n) = Run::absent;
    for (int n = 0; n < own.count; ++n) own.sign(n) = 0;
    // The largest balls come first, so that the smallest find neighbours with a sign.
    for (int pass = 0; pass < 2; ++pass) {
      for (int n = 0; n < own.count; ++n) {
        if (own.sign(n) != 0 || (pass == 0 && own.values[n] < 0.99 * reach)) continue;
        const int known = pass == 0 ? -1 : bridged_neighbour(own, n);
        const bool is_inside = known >= 0 ? own.sign(known) < 0 : bvh.contains(own.points[n]);
        own.flood(n, is_inside ? -1 : 1);
      }
    }
    for (int n = 0; n < own.count; ++n) own.values[n] *= own.sign(n);
  }

  /// One with a sign, if a third empty ball closes the gap between the two; or else −1.
  OCTOMG_INLINE int bridged_neighbour(Run& own, int n) const {
    int best = -1;
    double gap = reach;
    own.for_neighbours(n, true, [&](int other) {
      const double between =
          norm(own.points[other] - own.points[n]) - own.values[other] - own.values[n];
      best = between < gap ? other : best;
      gap = lesser(gap, between);
    });
    if (best < 0) return -1;
    const Vec3 step = own.points[best] - own.points[n];
    const double radius = greater(gap, 0.0) / 2 + 0.002 * norm(step);
    const Vec3 middle = own.points[n] + step * ((own.values[n] + gap / 2) / norm(step));
    return radius > 0 && bvh.distance(middle, 1.001 * radius) > radius ? best : -1;
  }
};

}  // namespace

void signed_distances(const Bvh& bvh, bool is_closed, const Array<const Vec3>& points,
                      const Array<double>& values, double reach) {
  const auto runs_of = [&](int run) {
    return UnevenRange(0, (length(points) + run - 1) / run, Kokkos::ChunkSize(run > 1 ? 1 : 256));
  };
  reach = std::min(reach, 1e150);
  Kokkos::parallel_for("octomg::mesh_distance", runs_of(MeasureDistances::run),
                       MeasureDistances{bvh, points, values, reach});
  const SignDistances sign{bvh, is_closed, points, values, reach};
  Kokkos::parallel_for("octomg::mesh_sign", runs_of(sign.run()), sign);
}

}  // namespace octomg::detail
