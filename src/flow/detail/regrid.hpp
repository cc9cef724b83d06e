// The grid that a flow wants at a given time.
#pragma once

#include "octomg/flow/flow.hpp"

namespace octomg::detail {

/// Ask before the flow holds any memory. The calls below take the answer as their `room`.
Index flow_cells_that_fit();

/// A fresh tree each time, so tiles merge again wherever no rule asks for them.
Grid grid_for_bodies(const Scene& scene, double time, Index room);

struct Regridded {
  Grid grid;
  double threshold;
  bool over_budget;
};

/// The same with the vorticity rule too. `threshold` is the one that fitted the budget last time.
Regridded grid_for_vorticity(const Scene& scene, double time, Index room, const Grid& old,
                             const FaceField& velocity, double threshold);

}  // namespace octomg::detail
