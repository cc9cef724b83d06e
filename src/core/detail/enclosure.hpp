// What a function can do within a box. Set-up skips far tiles and finds small features by it.
#pragma once

#include "octomg/kernels/triple.hpp"

namespace octomg::detail {

struct Box {
  Vec3 lower{1e300, 1e300, 1e300};
  Vec3 upper{-1e300, -1e300, -1e300};

  OCTOMG_INLINE static Box around(Vec3 centre, Vec3 half) { return {centre - half, centre + half}; }
  OCTOMG_INLINE static Box around(Vec3 centre, double half) {
    return around(centre, {half, half, half});
  }

  OCTOMG_INLINE Vec3 centre() const { return (lower + upper) / 2; }
  OCTOMG_INLINE Vec3 half() const { return (upper - lower) / 2; }

  OCTOMG_INLINE void include(Vec3 p) {
    using kernels::greater;
    using kernels::lesser;
    lower = {lesser(lower.x, p.x), lesser(lower.y, p.y), lesser(lower.z, p.z)};
    upper = {greater(upper.x, p.x), greater(upper.y, p.y), greater(upper.z, p.z)};
  }

  OCTOMG_INLINE Vec3 nearest(Vec3 p) const {
    using kernels::clamped;
    return {clamped(p.x, lower.x, upper.x), clamped(p.y, lower.y, upper.y),
            clamped(p.z, lower.z, upper.z)};
  }
  OCTOMG_INLINE double distance_squared(Vec3 p) const {
    const Vec3 gap = p - nearest(p);
    return dot(gap, gap);
  }
};

constexpr double no_bound = 1e300;
constexpr float jump_roughness = 1e30F;
constexpr std::uint8_t all_axes = 7;

struct Enclosure {
  double least = -no_bound, most = no_bound;
  /// About the second difference across the box of the function's sharpest factor, relative to that
  /// factor's height. The value at the centre stands for the box while this is small.
  float roughness = 0;
  std::uint8_t axes = all_axes;  ///< a bit for each along which it may vary
  std::uint8_t rough_axes = 0;   ///< those along which the sharp factors do

  OCTOMG_INLINE bool has_jump() const { return roughness >= jump_roughness; }
  OCTOMG_INLINE bool may_be_zero() const { return least <= 0 && most >= 0; }

  /// Takes on the roughness of something that it depends on.
  OCTOMG_INLINE void roughen(float amount, std::uint8_t along) {
    if (amount > roughness / 100 && amount > 0)
      rough_axes = (amount / 100 > roughness ? 0 : rough_axes) | along;
    roughness = kernels::greater(roughness, amount);
  }

  /// For a function that is now this one and now the other.
  OCTOMG_INLINE Enclosure or_else(const Enclosure& other, float amount, std::uint8_t along) const {
    Enclosure both{kernels::lesser(least, other.least), kernels::greater(most, other.most),
                   roughness, static_cast<std::uint8_t>(axes | other.axes | along), rough_axes};
    if (both.least == both.most) return {least, most, 0, 0, 0};
    both.roughen(other.roughness, other.rough_axes);
    both.roughen(amount, along);
    return both;
  }
};

}  // namespace octomg::detail
