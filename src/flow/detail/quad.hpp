// A vector and a scalar, which a CPU works on in one register.
#pragma once

#include "octomg/kernels/triple.hpp"

namespace octomg::detail {

class Quad {
 public:
  Quad() = default;
  OCTOMG_INLINE Quad(double x, double y, double z, double w) : lanes_{x, y, z, w} {}
  OCTOMG_INLINE static Quad of(Vec3 v, double scalar = 0) { return {v.x, v.y, v.z, scalar}; }

  OCTOMG_INLINE double operator[](int lane) const { return lanes_[lane]; }
  OCTOMG_INLINE Vec3 vector() const { return {lanes_[0], lanes_[1], lanes_[2]}; }
  OCTOMG_INLINE double scalar() const { return lanes_[3]; }

#if OCTOMG_HAS_SIMD
  Quad operator+(const Quad& b) const { return Quad(lanes_ + b.lanes_); }
  Quad operator-(const Quad& b) const { return Quad(lanes_ - b.lanes_); }
  Quad operator*(const Quad& b) const { return Quad(lanes_ * b.lanes_); }
  Quad operator*(double s) const { return Quad(lanes_ * s); }

 private:
  using Lanes = double __attribute__((vector_size(32), aligned(8)));
  explicit Quad(const Lanes& lanes) : lanes_(lanes) {}
#else
  OCTOMG_INLINE Quad operator+(const Quad& b) const {
    return of(vector() + b.vector(), scalar() + b.scalar());
  }
  OCTOMG_INLINE Quad operator-(const Quad& b) const {
    return of(vector() - b.vector(), scalar() - b.scalar());
  }
  OCTOMG_INLINE Quad operator*(const Quad& b) const {
    return {lanes_[0] * b[0], lanes_[1] * b[1], lanes_[2] * b[2], lanes_[3] * b[3]};
  }
  OCTOMG_INLINE Quad operator*(double s) const { return of(vector() * s, scalar() * s); }

 private:
  using Lanes = double[4];
#endif
  Lanes lanes_;
};

OCTOMG_INLINE Quad all_four(double value) { return {value, value, value, value}; }

}  // namespace octomg::detail
