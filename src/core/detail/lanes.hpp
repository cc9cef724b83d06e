// A few numbers that lie in a line: a SIMD vector on a CPU, and one number on a GPU.
#pragma once

#include "octomg/kernels/forms/simd_row.hpp"

namespace octomg::detail {

#if OCTOMG_HAS_SIMD

constexpr int lane_count = 4;
using Lanes = kernels::Vector<double, lane_count>;

inline double in_lane(Lanes values, int lane) { return values[lane]; }

inline Lanes load_lanes(const double* first) { return kernels::SimdRow<double>::read(first); }

inline void store_lanes(double* first, Lanes values) { std::memcpy(first, &values, sizeof values); }

#else

constexpr int lane_count = 1;
using Lanes = double;

OCTOMG_INLINE double in_lane(Lanes value, int /*lane*/) { return value; }

OCTOMG_INLINE Lanes load_lanes(const double* first) { return *first; }

OCTOMG_INLINE void store_lanes(double* first, Lanes value) { *first = value; }

#endif

OCTOMG_INLINE double sum_of_lanes(Lanes values) {
  double sum = in_lane(values, 0);
  for (int lane = 1; lane < lane_count; ++lane) sum += in_lane(values, lane);
  return sum;
}

}  // namespace octomg::detail
