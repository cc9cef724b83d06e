// Faces that lie in a line along x, and a number for each: eight on a CPU, and one on a GPU.
#pragma once

#include "octomg/flow/detail/face_lookup.hpp"
#include "octomg/kernels/forms/simd_row.hpp"

namespace octomg::detail {

#if OCTOMG_HAS_SIMD

constexpr int row_faces = 8;
using Singles = kernels::Vector<float, row_faces>;
using Integers = kernels::Vector<int, row_faces>;

constexpr Integers lane_numbers = {0, 1, 2, 3, 4, 5, 6, 7};

template <class To, class From>
To converted(From values) {
  return __builtin_convertvector(values, To);
}

inline Singles load_singles(const float* first) {
  return kernels::SimdRow<float>::read<row_faces>(first);
}

/// The first of these indices if each of the others is one more than the last, or else −1.
inline int start_of_line(Integers indices) {
  const Integers starts = indices - lane_numbers;
  const auto apart = __builtin_bit_cast(kernels::Vector<std::int64_t, 4>, starts ^ starts[0]);
  const auto either = apart | kernels::shuffled<2, 3, 0, 1>(apart, apart);
  return (either[0] | either[1]) == 0 ? starts[0] : -1;
}

/// Each lane's value at its own index, and the next one.
inline kernels::Sums<Singles> load_pairs(const float* values, Integers indices) {
  using kernels::joined;
  const auto pair = [&](int lane) {
    return kernels::SimdRow<float>::read<2>(values + indices[lane]);
  };
  const auto four = [&](int lane) {
    return joined<float>(joined<float, 2>(pair(lane), pair(lane + 1)),
                         joined<float, 2>(pair(lane + 4), pair(lane + 5)));
  };
  const Singles low = four(0);
  const Singles high = four(2);
  return {kernels::shuffled<0, 2, 8, 10, 4, 6, 12, 14>(low, high),
          kernels::shuffled<1, 3, 9, 11, 5, 7, 13, 15>(low, high)};
}

/// A row's values as a tile stores them: every other face lies side by side.
class RowValues {
 public:
  RowValues(const double* faces, int axis, Int3 first)
      : even_(Row::read(faces + face_below(axis, first))),
        odd_(Row::read(faces + face_below(axis, first.moved(0, 1)))) {}

  void add(Singles changes, double scale) {
    const Singles apart = kernels::shuffled<0, 2, 4, 6, 1, 3, 5, 7>(changes, changes);
    even_ += scale * Row::Pack{apart[0], apart[1], apart[2], apart[3]};
    odd_ += scale * Row::Pack{apart[4], apart[5], apart[6], apart[7]};
  }

  double first() const { return even_[0]; }

  void store(double* faces, int axis, Int3 first) const {
    std::memcpy(faces + face_below(axis, first), &even_, sizeof even_);
    std::memcpy(faces + face_below(axis, first.moved(0, 1)), &odd_, sizeof odd_);
  }

  /// Writes convert(value) in the order of x. It is given several values at once.
  template <class T, class Convert>
  void line_up(T* out, const Convert& convert) const {
    using Half = kernels::Vector<T, 4>;
    const auto even = converted<Half>(convert(even_));
    const auto odd = converted<Half>(convert(odd_));
    const Half halves[2] = {kernels::shuffled<0, 4, 1, 5>(even, odd),
                            kernels::shuffled<2, 6, 3, 7>(even, odd)};
    std::memcpy(out, halves, sizeof halves[0]);
    std::memcpy(out + 4, halves + 1, sizeof halves[1]);
  }

 private:
  using Row = kernels::SimdRow<double>;
  Row::Pack even_, odd_;
};

#else

constexpr int row_faces = 1;
using Singles = float;
using Integers = int;

constexpr Integers lane_numbers = 0;

template <class To, class From>
OCTOMG_INLINE To converted(From value) {
  return static_cast<To>(value);
}

OCTOMG_INLINE Singles load_singles(const float* first) { return *first; }

OCTOMG_INLINE int start_of_line(Integers index) { return index; }

OCTOMG_INLINE kernels::Sums<Singles> load_pairs(const float* values, Integers index) {
  return {values[index], values[index + 1]};
}

class RowValues {
 public:
  OCTOMG_INLINE RowValues(const double* faces, int axis, Int3 first)
      : value_(faces[face_below(axis, first)]) {}

  OCTOMG_INLINE void add(Singles change, double scale) { value_ += scale * change; }
  OCTOMG_INLINE double first() const { return value_; }
  OCTOMG_INLINE void store(double* faces, int axis, Int3 first) const {
    faces[face_below(axis, first)] = value_;
  }
  template <class T, class Convert>
  OCTOMG_INLINE void line_up(T* out, const Convert& convert) const {
    *out = static_cast<T>(convert(value_));
  }

 private:
  double value_;
};

#endif

OCTOMG_INLINE Singles in_all_singles(double value) { return static_cast<float>(value) - Singles{}; }

}  // namespace octomg::detail
