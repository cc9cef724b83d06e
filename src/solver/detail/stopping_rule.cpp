#include "octomg/solver/detail/stopping_rule.hpp"

namespace octomg::detail {
namespace {

using kernels::Moment;

constexpr double epsilon = std::numeric_limits<double>::epsilon();

constexpr double weak_anchoring = 0.03;

template <class T>
constexpr double checked_fall = sizeof(T) == 4 ? 1e-3 : 1e-9;

}  // namespace

template <class Real>
StoppingRule<Real>::StoppingRule(const LeafOperator<Real>& a, const Discretization& discrete,
                                 const RightHandSide& rhs, const Options& options,
                                 const CellField& x)
    : a_(a),
      discrete_(discrete),
      rhs_(rhs),
      x_(x),
      tolerance_(options.tolerance),
      flux_bound_(std::max(1e-4, 100 * tolerance_)),
      root_(std::sqrt(static_cast<double>(a.grid().whole().cell_count()))),
      aim_(tolerance_),
      sources_(std::max(rhs.norms.one - discrete.links.gross_offset, 0.0)),
      level_{0, root_ * (a.unit() / rhs.norms.two), root_ / rhs.norms.two} {
  const bool has_alpha = discrete.alpha_range.most > 0;
  if (options.stop == Stop::residual || options.precision == Precision::single) return;
  if (discrete.anchoring() == 0) return;
  // Where sources outweigh any residual that is within the aim, the fluxes need no watching.
  const auto is_certain = [&] {
    return root_ * aim_ * rhs.norms.two <= flux_bound_ * sources_ / 2;
  };
  const bool is_weak = discrete.is_anchored_below(weak_anchoring);
  if (has_pulls()) {  // the level and the polish rest on A·1 = d
    if (!is_certain())
      watch_.emplace(discrete.links, discrete.links.outflows(nullptr), sources_,
                     4 * epsilon * discrete.links.gross_offset);
    return;
  }
  if (is_certain() && !has_alpha && !is_weak) return;
  find_level(is_weak);
  if (is_certain()) watch_.reset();
}

template <class Real>
template <class T>
kernels::Sums<double> StoppingRule<Real>::moments(Moment moment, Field<T> r) const {
  const Grid& grid = a_.grid();
  return a_.sums_after(
      "octomg::moments",
      kernels::Moments<Real, T>{a_.matrix(), moment, level_, leaf_field(rhs_.b.data(), grid),
                                leaf_field<const double>(x_.data(), grid), r, a_.sums()});
}

template <class Real>
void StoppingRule<Real>::find_level(bool is_weakly_anchored) {
  const kernels::Sums<double> totals = moments(Moment::totals);
  anchor_ = totals.second;
  const double level = totals.first / anchor_ / level_.x_scale;
  if (!std::isfinite(level)) return;
  level_.value = level;
  kernels::Sums<double> norms = moments(Moment::norms);
  if (std::sqrt(norms.first) < 1e-12 * root_) {  // what is left may be the rounding error of Σb
    level_.value += moments(Moment::totals).first / anchor_ / level_.x_scale;
    norms = moments(Moment::norms);
  }
  const double rest = std::sqrt(norms.first) / root_;
  starts_at_level_ = 4 * rest < 1 || is_weakly_anchored;
  aim_ = std::clamp(4 * rest * tolerance_, std::min(4 * epsilon, tolerance_), tolerance_);
  if (norms.second / level_.b_scale < 2 * epsilon * rhs_.norms.one) return;  // p is constant

  const LinkTable& links = discrete_.links;
  Outflows at_level = links.outflows(nullptr, level_.value);
  sources_ = std::max(norms.second / level_.b_scale - at_level.gross, 0.0);
  // Across a high contrast a true flow can be as small as a stiff side's rounding error.
  const double noise = 4 * epsilon * (std::abs(level) * links.conductance + links.gross_offset) *
                       std::min(1.0, 1e6 / discrete_.contrast());
  watch_.emplace(links, std::move(at_level), sources_, noise);
}

template <class Real>
void StoppingRule<Real>::stretch(Polish polish) const {
  a_.for_leaves("octomg::stretch",
                kernels::Stretch<Real>{a_.matrix(), leaf_field(x_.data(), a_.grid()), level_.value,
                                       polish.shift, polish.stretch});
}

template <class Real>
template <class T>
std::optional<Status> StoppingRule<Real>::begin(Field<T> r, Start start, bool trusts_recurrence) {
  trusts_recurrence_ = trusts_recurrence;
  if (start == Start::zero && starts_at_level_) stretch({level_.value, 0});
  if (start == Start::warm || starts_at_level_) {
    replace_residual(r);
  } else {
    const Norms norms = a_.rescale(rhs_.b.data(), level_.b_scale, r.leaves);
    sums_ = {norms.two, norms.one};
    is_current_ = false;
  }
  const bool continues = initial_ > 0;
  initial_ = verified_ = last_recurrence_ = residual();
  last_fall_ = 1;
  stalls_ = 0;
  if (!std::isfinite(residual())) return Status::diverged;
  if (residual() > aim_ || (continues && watch_)) return std::nullopt;
  if (!watch_) return Status::converged;
  observe(r, 1, false);
  if (start == Start::warm) watch_->trust_polish();
  return flux_error() <= flux_bound_ ? std::optional(Status::converged) : std::nullopt;
}

template <class Real>
bool StoppingRule<Real>::expects_a_check() const {
  // Lower down rounding may stall the iteration, which only the recurrence can show.
  constexpr double safe_from_rounding = 1e-9;
  // Only the recurrence can tell an overflow of x from divergence.
  const bool may_overflow = x_scale() < 1e-250;
  const double expected = last_recurrence_ * last_fall_;
  return !trusts_recurrence_ && !may_overflow && stalls_ == 0 && expected > safe_from_rounding &&
         expected <= std::max(aim_, checked_fall<Real> * verified_);
}

template <class Real>
template <class T>
std::optional<Status> StoppingRule<Real>::judge(Field<T> r,
                                                std::optional<ResidualSums> recurrence_sums) {
  sums_ = recurrence_sums.value_or(sums_);
  is_current_ = !recurrence_sums;
  const double recurrence = residual();
  const double fall = last_fall_ = recurrence / std::exchange(last_recurrence_, recurrence);
  if (!(recurrence < 1e10 * std::max(initial_, 1.0))) return Status::diverged;
  if (trusts_recurrence_) {
    // So far below the rounding error of its first step, the recurrence says nothing.
    constexpr double single_floor = 1e-10;
    if (recurrence > std::max(tolerance_, single_floor)) return std::nullopt;
    return tolerance_ >= single_floor ? Status::converged : Status::stagnated;
  }

  // Rounding parts the recurrence from the true residual, so that replaces it before it is
  // believed, and in single precision after each large fall.
  const bool is_due = recurrence <= std::max(aim_, checked_fall<T> * verified_) || stalls_ > 0;
  if (is_due && !is_current_) replace_residual(r);
  if (!std::isfinite(residual())) return Status::diverged;
  const bool is_stalled = residual() > 2 * recurrence && residual() > verified_ / 2;
  const bool is_within_reach = recurrence * std::min(fall, 1.0) < 10 * aim_;
  if (watch_ && (is_within_reach || stalls_ > 0 || is_stalled)) observe(r, fall, is_stalled);
  // So sudden a fall leaves no iterate to compare with, and only a stiff region could fake it.
  if (watch_ && is_within_reach && fall < 1e-4 && discrete_.contrast() < 100)
    watch_->trust_polish();
  if (!is_current_) return std::nullopt;
  verified_ = residual();
  stalls_ += int{is_stalled || stalls_ > 0};
  if (residual() > aim_ && stalls_ == 0) return std::nullopt;

  // A stiff region's rounding error can hide the residual of a soft one, which still gains.
  constexpr int most_stalls = 12;
  if (!fluxes_settle(r)) {
    const bool has_hope =
        stalls_ < most_stalls && (stalls_ == 0 || watch_->polished_error() > flux_bound_ / 10);
    return has_hope ? std::nullopt : std::optional(Status::stagnated);
  }
  if (residual() <= tolerance_) return Status::converged;
  return stalls_ > 0 ? std::optional(Status::stagnated) : std::nullopt;
}

/// Solves the Galerkin problem on 1 and v = x − c, where 1·Av = −Σr and Av = b − A·c − r.
template <class Real>
template <class T>
void StoppingRule<Real>::observe(Field<T> r, double fall, bool is_stalled) {
  if (has_pulls()) return watch_->observe(discrete_.outflows(x_.data()), {}, fall, is_stalled);
  const kernels::Sums<double> products = moments(Moment::products, r);
  const double sum = sums_.sum;
  const double along = products.first;
  const double energy = products.second - along - sum * sum / anchor_;
  const double stretch =
      energy > 1e-6 * std::abs(products.second) ? (along + sum * sum / anchor_) / energy : 0;
  polish_ = {sum * (1 + stretch) / anchor_ / level_.x_scale, stretch};
  watch_->observe(discrete_.outflows(x_.data()), polish_, fall, is_stalled);
}

template <class Real>
double StoppingRule<Real>::flux_error() const {
  return std::min(watch_->raw_error(sums_.sum / level_.b_scale),
                  watch_->certain_error(root_ * sums_.norm / level_.b_scale));
}

template <class Real>
template <class T>
bool StoppingRule<Real>::fluxes_settle(Field<T> r) {
  const double bound = stalls_ == 0 ? flux_bound_ / flux_margin_ : flux_bound_;
  if (!watch_ || flux_error() <= bound) return true;
  if (watch_->polished_error() > bound) return false;
  stretch(polish_);
  replace_residual(r);
  watch_->observe_polished(discrete_.outflows(x_.data()));
  return flux_error() <= bound;
}

template <class Real>
double StoppingRule<Real>::imbalance() const {
  const double total = (discrete_.outflows(x_.data()).gross + sources_) / 2;
  return total > 0 ? std::abs(sums_.sum) / level_.b_scale / total : 0;
}

template <class Real>
Symptoms StoppingRule<Real>::symptoms() const {
  return {epsilon / 4 * std::sqrt(moments(Moment::rounding).first) / root_, discrete_.contrast(),
          discrete_.is_anchored_below(weak_anchoring), starts_at_level_ ? level_.value : 0};
}

template class StoppingRule<float>;
template class StoppingRule<double>;

#define OCTOMG_INSTANTIATE(Real, T)                                                \
  template std::optional<Status> StoppingRule<Real>::begin(Field<T>, Start, bool); \
  template std::optional<Status> StoppingRule<Real>::judge(Field<T>, std::optional<ResidualSums>);
OCTOMG_INSTANTIATE(float, float)
OCTOMG_INSTANTIATE(float, double)
OCTOMG_INSTANTIATE(double, double)
#undef OCTOMG_INSTANTIATE

}  // namespace octomg::detail
