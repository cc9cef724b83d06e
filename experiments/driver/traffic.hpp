// Counts what an ordinary iteration would do and send on any number of ranks, without running them.
#pragma once

#include "octomg/solver/detail/multigrid.hpp"

namespace octomg::study {

/// A step or a message waits for the slowest rank, so *critical* counts add up the busiest one's.
struct Traffic {
  std::vector<double> imbalance_by_level;
  double imbalance = 0;
  double messages = 0, bytes = 0;
  double critical_messages = 0, critical_bytes = 0;
  double collectives = 0, gathered_bytes = 0;
  double visits = 0, critical_visits = 0;  ///< of a kernel to a tile
};

class TrafficCounter {
 public:
  /// It needs no fields, only the coefficients.
  TrafficCounter(const Grid& grid, const Problem& problem);

  Traffic on(int ranks) const;

 private:
  std::vector<float> weights_;
  detail::Hierarchy<float> hierarchy_;
  detail::Multigrid<float> multigrid_;
};

}  // namespace octomg::study
