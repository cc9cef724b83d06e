// An order for several steps on one level, in which a CPU fetches a tile once for most of them.
//
// A step on a tile needs the step before it on the six neighbours only. So each thread takes a part
// of the level through all steps, a box of tiles at a time, and every step lags the last by one
// tile along each axis. What lies too near another part is left for ordinary launches. Each tile
// sees the same values as it would step by step.
#pragma once

#include <functional>
#include <vector>

#include "octomg/kernels/layout/topology.hpp"

namespace octomg::detail {

class Wavefront {
 public:
  static constexpr int most_steps = 6;

  struct Run {
    std::vector<int> tiles;
    int step;

    kernels::TileList list() const { return {tiles.data(), static_cast<int>(tiles.size())}; }
  };

  /// `level` is in Morton order, and each step's tiles are some of those. Tiles for which
  /// `is_remote` holds take their steps on another rank.
  Wavefront(const kernels::Topology& topology, kernels::TileList level,
            const std::vector<kernels::TileList>& steps, int part_count,
            const std::function<bool(int)>& is_remote);

  /// The parts may run at the same time, each in its order.
  const std::vector<std::vector<Run>>& parts() const { return parts_; }
  /// What then is left of each step but the first.
  const std::vector<Run>& rest() const { return rest_; }

 private:
  std::vector<std::vector<Run>> parts_;
  std::vector<Run> rest_;
};

}  // namespace octomg::detail
