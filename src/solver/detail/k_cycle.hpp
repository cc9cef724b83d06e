// Solves a sparse level roughly: two steps of flexible CG, each preconditioned by a cycle that
// solves the next level in the same way (the K-cycle of Notay and Vassilevski 2008).
#pragma once

#include <optional>

#include "octomg/hierarchy/detail/graph.hpp"
#include "octomg/hierarchy/detail/shared_graph.hpp"
#include "octomg/solver/detail/dense_inverse.hpp"

namespace octomg::detail {

struct GraphLevel;

class KCycle {
 public:
  /// No level's rows, times its visits, pass the budget: by default the first level's rows.
  KCycle(Graph graph, GhostRows ghosts, const Ranks& ranks, std::optional<double> budget = {});
  ~KCycle();
  KCycle(const KCycle&) = delete;
  KCycle& operator=(const KCycle&) = delete;

  /// solve() overwrites it. On a rank alone, it never waits for the device.
  const Array<double>& b() const;
  const Array<double>& solve() const { return solve(0); }

 private:
  void gather_rest(const Graph& graph, const GhostRows& ghosts, const Ranks& ranks, double budget);
  void solve_rest(const GraphLevel& level) const;
  const Array<double>& solve(std::size_t depth) const;
  void cycle(std::size_t depth, double* out) const;

  std::vector<GraphLevel> levels_;
  DenseInverse coarsest_;

  // On several ranks, the small levels are gathered to each of them.
  std::unique_ptr<KCycle> rest_;
  Halo to_rest_;
  std::pair<Index, Index> own_rows_;
};

}  // namespace octomg::detail
