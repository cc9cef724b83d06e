// What a solve reports.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace octomg {

enum class Status : std::uint8_t {
  converged,
  iteration_limit,
  stagnated,  ///< more iterations would not help; `diagnosis` says why
  diverged,   ///< the residual grew without bound, or a value overflowed
};

struct Result {
  Status status = Status::converged;
  int iterations = 0;
  /// ‖b − A·p‖₂ / ‖b‖₂, recomputed in double from the returned solution. In single precision it
  /// may be above the tolerance of a converged solve, which follows `history`.
  double residual = 0;
  std::vector<double> history;  ///< the recurrence's relative residual after each iteration
  /// The 2-norm of what was taken from b to make it solvable, relative to that of b.
  double incompatibility = 0;
  /// After a projection: the 2-norm of the cells' net outflow, relative to that before.
  double divergence = 0;
  /// Sources less sinks and boundary fluxes, relative to the total that flows.
  double imbalance = 0;
  bool aggregated = false;  ///< the solve ended on coarse levels that follow the coefficients
  std::string diagnosis{};  ///< why it did not converge and what would help, or else empty

  bool converged() const { return status == Status::converged; }
};

/// What the solution field holds on entry.
enum class Start : std::uint8_t { zero, warm };

}  // namespace octomg
