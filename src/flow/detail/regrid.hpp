// The grid that a flow wants at a given time.
#pragma once

#include "octomg/flow/flow.hpp"

namespace octomg::detail {

/// Ask before the flow holds any memory. The calls below take the answer as their `room`.
Index flow_cells_that_fit(const Scene& scene);

/// A fresh tree each time, so tiles merge again wherever no rule asks for them.
Grid grid_for_bodies(const Scene& scene, double time, Index room,
                     const std::optional<Refinement>& wake = {});

/// A grid's leaves as a FlowState has them, and the grid again.
std::vector<std::array<int, 4>> tile_list(const Grid& grid);
Grid grid_of(const Domain& domain, const std::vector<std::array<int, 4>>& list);

struct Regridded {
  Grid grid;
  double threshold;
  bool over_budget;
};

/// Refines a grid by the vorticity rule. `threshold` is the one that fitted the budget last time.
Regridded grid_for_vorticity(const Scene& scene, const Grid& plain, Index room, const Grid& old,
                             const FaceField& velocity, double threshold);

}  // namespace octomg::detail
