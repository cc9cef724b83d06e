// All that a flow needs to go on, as plain host data.
#pragma once

#include <array>
#include <vector>

namespace octomg {

/// Empty unless the flow has a flow map. Fields are in plain order, as below.
struct FlowMapState {
  int steps = 0;  ///< of the present window. If 0, the next four are empty
  std::vector<std::array<int, 4>> start_tiles{};
  std::vector<double> start_velocity{};
  std::vector<double> map{};        ///< for each cell the way back, and ∫(p − ½|u|²)dt
  std::vector<double> inflows{};    ///< three components for each side
  std::vector<double> rate{};       ///< ∂u/∂t
  std::vector<double> particles{};  ///< for each its place, its impulse and its time of birth
};

struct FlowState {
  double time = 0;
  double vorticity_threshold = 0;
  std::vector<std::array<int, 4>> tiles;  ///< the leaves: level above the base, x, y, z
  // In plain order; see grid/plain_order.hpp.
  std::vector<double> velocity, acceleration, pressure;
  double last_step = 0;
  FlowMapState flow_map{};
};

}  // namespace octomg
