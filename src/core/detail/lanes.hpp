// A few numbers that lie in a line: a SIMD vector on a CPU, and one number on a GPU.
#pragma once

#include "octomg/kernels/forms/simd_row.hpp"

namespace octomg::detail {

#if OCTOMG_HAS_SIMD

constexpr int lane_count = 4;
using Lanes = kernels::Vector<double, lane_count>;
using SingleLanes = kernels::Vector<float, lane_count>;
using IntLanes = kernels::Vector<int, lane_count>;

template <class To, class From>
To converted(From values) {
  using Lane = std::decay_t<decltype(To{}[0])>;
  if constexpr (sizeof(To) < sizeof(From)) return __builtin_convertvector(values, To);
  return To{static_cast<Lane>(values[0]), static_cast<Lane>(values[1]),
            static_cast<Lane>(values[2]), static_cast<Lane>(values[3])};
}

inline double in_lane(Lanes values, int lane) { return values[lane]; }

template <class F>
Lanes by_lane(const F& f) {
  return Lanes{f(0), f(1), f(2), f(3)};
}

inline Lanes load_lanes(const double* first) { return kernels::SimdRow<double>::read(first); }

inline void store_lanes(double* first, Lanes values) { std::memcpy(first, &values, sizeof values); }

/// The first of these indices if each of the others is one more than the last, or else −1.
inline int start_of_line(IntLanes indices) {
  const IntLanes starts = indices - IntLanes{0, 1, 2, 3};
  const auto differences = __builtin_bit_cast(kernels::Vector<std::int64_t, 2>, starts ^ starts[0]);
  return (differences[0] | differences[1]) == 0 ? starts[0] : -1;
}

/// Each lane's value at its own index, and the next one.
inline kernels::Sums<Lanes> load_pairs(const double* values, IntLanes indices) {
  const auto two = [&](int a, int b) {
    return kernels::joined<double, 2>(kernels::SimdRow<double>::read<2>(values + indices[a]),
                                      kernels::SimdRow<double>::read<2>(values + indices[b]));
  };
  const Lanes even = two(0, 2);
  const Lanes odd = two(1, 3);
  return {kernels::shuffled<0, 4, 2, 6>(even, odd), kernels::shuffled<1, 5, 3, 7>(even, odd)};
}

#else

constexpr int lane_count = 1;
using Lanes = double;
using SingleLanes = float;
using IntLanes = int;

template <class To, class From>
OCTOMG_INLINE To converted(From value) {
  return static_cast<To>(value);
}

OCTOMG_INLINE double in_lane(Lanes value, int /*lane*/) { return value; }

template <class F>
OCTOMG_INLINE Lanes by_lane(const F& f) {
  return f(0);
}

OCTOMG_INLINE Lanes load_lanes(const double* first) { return *first; }

OCTOMG_INLINE void store_lanes(double* first, Lanes value) { *first = value; }

OCTOMG_INLINE int start_of_line(IntLanes index) { return index; }

OCTOMG_INLINE kernels::Sums<Lanes> load_pairs(const double* values, IntLanes index) {
  return {values[index], values[index + 1]};
}

#endif

OCTOMG_INLINE double sum_of_lanes(Lanes values) {
  double sum = in_lane(values, 0);
  for (int lane = 1; lane < lane_count; ++lane) sum += in_lane(values, lane);
  return sum;
}

OCTOMG_INLINE Lanes in_all_lanes(double value) { return value - Lanes{}; }

}  // namespace octomg::detail
