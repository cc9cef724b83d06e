// The space beyond the free sides, and solutions in it that vanish far away.
//
// The sides that are not free go on as planes: of symmetry, of antisymmetry, or periodic. An axis
// is *open* if it has a free end. Each solution is a standing wave along the other axes, times the
// field along the open ones of a point inside the domain and of its mirror images.
#pragma once

#include "octomg/discretization/problem.hpp"

namespace octomg::detail {

struct ExteriorShape {
  Triple<bool> is_open;
  Vec3 mirror;  ///< by open axis: where its closed end is
  Int3 parity;  ///< of the image in that end, or 0 if there is none
  int dimensions;
  double far;  ///< with fewer than three open axes a net flux cannot die away, and p is 0 at this
               ///< distance

  OCTOMG_INLINE bool is_all_open() const { return dimensions == 3 && parity == Int3{}; }
};

struct ExteriorSolution {
  Vec3 source;         ///< its place along the open axes
  Vec3 waves, phases;  ///< cos(wave·x − phase) along the others
  double decay;

  struct Value {
    double p, slope;
  };

  /// With its derivative along an open axis.
  OCTOMG_INLINE Value at(const ExteriorShape& shape, Vec3 point, int axis) const {
    if (shape.is_all_open()) {
      const Vec3 offset = point - source;
      const double r = norm(offset);
      const Value radial = field(shape, r);
      return {radial.p, radial.slope * offset[axis] * (1 / r)};
    }
    double wave = 1;
    int mirrors = 0;
    kernels::unrolled<3>([&](int n) {
      if (!shape.is_open[n]) wave *= cos(waves[n] * point[n] - phases[n]);
      mirrors |= int{shape.parity[n] != 0} << n;
    });
    Value sum{0, 0};
    for (int image = 0; image <= mirrors; ++image) {
      if ((image & ~mirrors) != 0) continue;
      double sign = wave;
      Vec3 offset;
      kernels::unrolled<3>([&](int n) {
        const bool is_mirrored = kernels::bit_of(image, n) != 0;
        sign *= is_mirrored ? shape.parity[n] : 1;
        if (shape.is_open[n])
          offset = offset.with(
              n, point[n] - (is_mirrored ? 2 * shape.mirror[n] - source[n] : source[n]));
      });
      const double r = norm(offset);
      const Value radial = field(shape, r);
      sum = {sum.p + sign * radial.p, sum.slope + sign * radial.slope * offset[axis] / r};
    }
    return sum;
  }

  OCTOMG_INLINE Value field(const ExteriorShape& shape, double r) const {
    if (shape.dimensions == 3) {
      const double p = (decay > 0 ? exp(-decay * r) : 1) * (1 / r);
      return {p, -p * (decay + 1 / r)};
    }
    if (decay == 0)
      return shape.dimensions == 2 ? Value{log(shape.far / r), -1 / r} : Value{shape.far - r, -1};
    if (shape.dimensions == 1) return {exp(-decay * r), -decay * exp(-decay * r)};
    // Bessel's K₀ and K₁, by the trapezoid rule on their integrals over exp(−x·cosh t).
    const double step = kernels::lesser(0.4, 0.7 / sqrt(decay * r));
    Value sum{0, 0};
    for (double t = 0; decay * r * (cosh(t) - 1) < 25; t += step) {
      const double term = (t == 0 ? step / 2 : step) * exp(-decay * r * cosh(t));
      sum = {sum.p + term, sum.slope - decay * term * cosh(t)};
    }
    return sum;
  }
};

class Exterior {
 public:
  /// Throws InputError if a side that is not free cannot go on as a plane.
  Exterior(const Domain& domain, const Problem& problem);

  /// The mean of −(∂p/∂n)/p over all ranks' points on a side, for the field of the domain's middle.
  /// With one rate for the whole side, its tiles share their coefficients.
  double rate_of_decay(int side, const std::vector<Vec3>& points, const Ranks& ranks) const;

  /// The smoothest come first.
  std::vector<ExteriorSolution> solutions() const;

  /// How many Gauss points along an axis resolve them.
  int order(int axis) const;

  ExteriorShape shape{};

 private:
  struct Wave {
    double number, phase;
  };

  std::vector<Wave> waves_along(int axis) const;
  std::vector<Vec3> sources() const;

  Domain domain_;
  std::array<int, 6> parities_{};
  Vec3 middle_, half_;    ///< of the domain with its images
  double screening_ = 0;  ///< α/β
  double depth_ = 0;      ///< of the outermost sources
};

}  // namespace octomg::detail
