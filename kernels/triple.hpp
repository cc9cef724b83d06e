// Three numbers: a point, a direction, or integer coordinates.
#pragma once

#include "octomg/kernels/portability.hpp"

namespace octomg {

template <class T>
struct Triple {
  T x{}, y{}, z{};

  OCTOMG_INLINE constexpr T operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }

  /// A copy with one component replaced.
  OCTOMG_INLINE constexpr Triple with(int axis, T value) const {
    return {axis == 0 ? value : x, axis == 1 ? value : y, axis == 2 ? value : z};
  }
  OCTOMG_INLINE constexpr Triple moved(int axis, T step) const {
    return with(axis, (*this)[axis] + step);
  }

  OCTOMG_INLINE constexpr Triple operator+(Triple b) const { return {x + b.x, y + b.y, z + b.z}; }
  OCTOMG_INLINE constexpr Triple operator-(Triple b) const { return {x - b.x, y - b.y, z - b.z}; }
  OCTOMG_INLINE constexpr Triple operator*(T s) const { return {x * s, y * s, z * s}; }
  OCTOMG_INLINE constexpr Triple operator/(T s) const { return {x / s, y / s, z / s}; }
  OCTOMG_INLINE constexpr bool operator==(Triple b) const {
    return x == b.x && y == b.y && z == b.z;
  }
};

using Vec3 = Triple<double>;
using Int3 = Triple<int>;

OCTOMG_INLINE constexpr Vec3 to_vec3(Int3 a) { return {1.0 * a.x, 1.0 * a.y, 1.0 * a.z}; }
OCTOMG_INLINE constexpr double dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
OCTOMG_INLINE constexpr Vec3 cross(Vec3 a, Vec3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
OCTOMG_INLINE double norm(Vec3 a) { return sqrt(dot(a, a)); }

}  // namespace octomg
