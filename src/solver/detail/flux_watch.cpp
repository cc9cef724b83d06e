#include "octomg/solver/detail/flux_watch.hpp"

#include <algorithm>

namespace octomg::detail {
namespace {

double largest_gap(const std::vector<double>& a, const std::vector<double>& b) {
  double gap = 0;
  for (std::size_t n = 0; n < a.size(); ++n) gap = std::max(gap, std::abs(a[n] - b[n]));
  return gap;
}

}  // namespace

void FluxWatch::observe(Outflows raw, Polish polish, double fall, bool is_stalled) {
  std::vector<double> polished = raw.by_owner;
  double net = 0;
  for (std::size_t n = 0; n < polished.size(); ++n) {
    polished[n] += polish.shift * links_.conductance_by_owner[n] +
                   polish.stretch * (raw.by_owner[n] - at_level_.by_owner[n]);
    net += std::abs(polished[n]);
  }
  // In a stiff region the gross flow is mostly error until late, so it counts once it is steady.
  const bool is_steady = std::abs(raw.gross - raw_.gross) < 1e-3 * raw.gross;
  total_ = (std::max(net, is_steady ? raw.gross : 0) + sources_) / 2;

  if (!polished_.empty()) {
    // Twice the sum of the changes to come, if they fall as the last did. One may be small by luck.
    const double before = std::exchange(change_, largest_gap(polished, polished_));
    const bool has_before = before > 0 && before != unknown;
    const double ratio =
        std::clamp(has_before ? change_ / before : fall, 0.15, is_stalled ? 0.4 : 0.9);
    polished_error_ = 2 * std::max(change_, has_before ? before / 50 : 0) * ratio / (1 - ratio);
  }
  polished_ = std::move(polished);
  raw_ = std::move(raw);
}

double FluxWatch::raw_error(double residual_sum) const {
  return relative(
      std::max(polished_error_ + largest_gap(raw_.by_owner, polished_), std::abs(residual_sum)));
}

double FluxWatch::relative(double flux) const {
  return flux == 0 || std::max(flux, total_) <= noise_ ? 0 : flux / total_;
}

}  // namespace octomg::detail
