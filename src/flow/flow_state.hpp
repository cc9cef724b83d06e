// All that a flow needs to go on, as plain host data.
#pragma once

#include <array>
#include <vector>

namespace octomg {

struct FlowState {
  double time = 0;
  double vorticity_threshold = 0;
  std::vector<std::array<int, 4>> tiles;  ///< the leaves: level above the base, x, y, z
  // In plain order; see grid/plain_order.hpp.
  std::vector<double> velocity, acceleration, pressure;
};

}  // namespace octomg
