// The grid that a flow wants at a given time.
#pragma once

#include "octomg/flow/flow.hpp"

namespace octomg::detail {

/// What a flow step needs for each cell, in bytes.
constexpr double flow_bytes_per_cell = 260;

/// A fresh tree each time, so tiles merge again wherever no rule asks for them.
Grid grid_for_bodies(const Scene& scene, double time);

struct Regridded {
  Grid grid;
  double threshold;
  bool over_budget;
};

/// The same with the vorticity rule too. `threshold` is the one that fitted the budget last time.
Regridded grid_for_vorticity(const Scene& scene, double time, const Grid& old,
                             const FaceField& velocity, double threshold);

}  // namespace octomg::detail
