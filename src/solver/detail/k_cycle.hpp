// Solves a sparse level roughly: two steps of flexible CG, each preconditioned by a cycle that
// solves the next level in the same way (the K-cycle of Notay and Vassilevski 2008).
#pragma once

#include "octomg/hierarchy/detail/graph.hpp"
#include "octomg/solver/detail/dense_inverse.hpp"

namespace octomg::detail {

/// A constant in each aggregate is too stiff, so its correction falls short by about this factor.
constexpr double aggregate_overcorrection = 1.5;

struct GraphLevel;

class KCycle {
 public:
  explicit KCycle(Graph graph);
  ~KCycle();
  KCycle(const KCycle&) = delete;
  KCycle& operator=(const KCycle&) = delete;

  /// solve() overwrites it. It never waits for the device.
  const Array<double>& b() const;
  const Array<double>& solve() const { return solve(0); }

 private:
  const Array<double>& solve(std::size_t depth) const;
  void cycle(std::size_t depth, double* out) const;

  std::vector<GraphLevel> levels_;
  DenseInverse coarsest_;
};

}  // namespace octomg::detail
