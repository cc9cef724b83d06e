// Estimates how far the boundary fluxes of an iterate are from their limits.
#pragma once

#include <limits>

#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

/// x + shift + stretch·(x − c) has no residual along 1 or along x. Between two fixed values the
/// error of its fluxes is then the energy of its error, and so of second order.
struct Polish {
  double shift = 0, stretch = 0;
};

class FluxWatch {
 public:
  /// `at_level` are the outflows of p = c, and `sources` is the sum of the sources' magnitudes.
  /// A flow below `noise` counts as none.
  FluxWatch(const LinkTable& links, Outflows at_level, double sources, double noise)
      : links_(links), at_level_(std::move(at_level)), sources_(sources), noise_(noise) {}

  /// Takes the next iterate. `fall` is the last ratio of residuals.
  void observe(Outflows raw, Polish polish, double fall, bool is_stalled);
  /// Takes the present iterate again, once it has been polished.
  void observe_polished(Outflows raw) { raw_ = std::move(raw); }
  /// For an iterate with none before it, such as a caller's guess: takes its polish to be exact.
  void trust_polish() { polished_error_ = 0; }

  // These are relative to the total that flows.
  double polished_error() const { return relative(polished_error_); }
  double raw_error(double residual_sum) const;
  /// No flux can be off by more than the residual's 1-norm.
  double certain_error(double residual_one_norm) const {
    return residual_one_norm / ((raw_.gross + sources_) / 2);
  }

 private:
  static constexpr double unknown = std::numeric_limits<double>::infinity();

  double relative(double flux) const;

  const LinkTable& links_;
  Outflows at_level_, raw_;
  double sources_, noise_;
  std::vector<double> polished_;
  double total_ = 0;
  double change_ = unknown, polished_error_ = unknown;
};

}  // namespace octomg::detail
