// The mean of a function over boxes in which it jumps or peaks.
#pragma once

#include "octomg/core/detail/enclose.hpp"

namespace octomg::detail {

enum class Mean { arithmetic, harmonic };

struct Means {
  std::vector<double>
      values;  ///< not finite where the function is not, or not positive if harmonic
  std::vector<double> doubts;  ///< how far the arithmetic mean may be off, for want of more points
};

/// Halves each box where its enclosure is rough, the most doubtful parts first, within a budget
/// that grows with the number of boxes. A box may be flat, or a line. A function without bounds
/// gets an even lattice.
Means means_over(const Function& f, const std::vector<Box>& boxes, Mean kind);

}  // namespace octomg::detail
