// Decides when an iteration stops, and when its recurrence is checked against the true residual.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "octomg/solver/options.hpp"
#include "octomg/solver/result.hpp"

namespace octomg::detail {

/// All residuals here are relative.
class Convergence {
 public:
  Convergence(const Options& options, double initial)
      : tolerance_(options.tolerance),
        precision_(options.precision),
        initial_(initial),
        verified_(initial) {}

  /// Rounding parts the recurrence from the true residual, so it is replaced by that whenever it
  /// has fallen far, and before it is believed. Single precision trusts it, as the paper does.
  bool needs_true_residual(double recurrence) const {
    constexpr double fall = 1e-3;
    return precision_ != Precision::single && recurrence <= std::max(tolerance_, fall * verified_);
  }

  std::optional<Status> after_recurrence(double recurrence) const {
    if (!(recurrence < 1e10 * std::max(initial_, 1.0))) return Status::diverged;
    if (precision_ != Precision::single) return std::nullopt;
    // So far below the rounding error of its first step, the recurrence says nothing.
    constexpr double single_floor = 1e-10;
    if (recurrence > std::max(tolerance_, single_floor)) return std::nullopt;
    return tolerance_ >= single_floor ? Status::converged : Status::stagnated;
  }

  std::optional<Status> after_true_residual(double recurrence, double residual) {
    if (!std::isfinite(residual)) return Status::diverged;
    if (residual <= tolerance_) return Status::converged;
    if (residual > 2 * recurrence && residual > verified_ / 2) return Status::stagnated;
    verified_ = residual;
    return std::nullopt;
  }

 private:
  double tolerance_;
  Precision precision_;
  double initial_;
  double verified_;
};

}  // namespace octomg::detail
