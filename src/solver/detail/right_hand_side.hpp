#pragma once

#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

struct Norms {
  double two = 0, one = 0;
};

/// In the range of the operator, and not zero.
struct RightHandSide {
  Array<const double> b;
  Norms norms;
};

}  // namespace octomg::detail
