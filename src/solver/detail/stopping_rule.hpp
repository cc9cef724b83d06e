// Decides where an iteration starts, when it stops, and when it checks the true residual.
#pragma once

#include "octomg/kernels/moments.hpp"
#include "octomg/solver/detail/diagnosis.hpp"
#include "octomg/solver/detail/flux_watch.hpp"
#include "octomg/solver/detail/leaf_operator.hpp"

namespace octomg::detail {

/// One serves one solve. docs/method.md explains the rule.
///
/// The iteration's r is scaled so that b's entries are about 1, which keeps single precision clear
/// of overflow and underflow whatever the problem's units. Plain numbers are relative to ‖b‖.
template <class Real>
class StoppingRule {
 public:
  template <class T>
  using Field = kernels::TileField<T>;

  StoppingRule(const LeafOperator<Real>& a, const Discretization& discrete,
               const RightHandSide& rhs, const Options& options, const CellField& x);

  /// x, times this, is in the units of r.
  double x_scale() const { return level_.x_scale; }
  double residual() const { return sums_.norm / root_; }
  /// Whether a slow iteration would be done soon in any case.
  bool is_near_its_aim(double recurrence) const { return recurrence < 20 * aim_; }
  /// Whether b is mostly sources, and not boundary values.
  bool is_driven_by_sources() const { return discrete_.links.gross_offset < rhs_.norms.one / 2; }
  /// For a cycle that depends on the ranks: their fluxes then agree to a tenth of the bound. The
  /// margin lapses once rounding stalls the iteration.
  void leave_flux_margin() { flux_margin_ = 20; }

  /// Sets r, and may move an x that is zero to a better start. With `trusts_recurrence` the true
  /// residual is not checked again, as in the paper.
  template <class T>
  std::optional<Status> begin(Field<T> r, Start start, bool trusts_recurrence);

  /// After x and r have advanced, with r's sums unless it has just been replaced. It may replace r
  /// and polish x.
  template <class T>
  std::optional<Status> judge(Field<T> r, std::optional<ResidualSums> recurrence);
  /// Whether judge will replace a residual in Real, if that falls as it last did.
  bool expects_a_check() const;
  double relative(ResidualSums sums) const { return sums.norm / root_; }

  template <class T>
  void replace_residual(Field<T> r) {
    sums_ = a_.true_residual(x_, rhs_.b, level_.b_scale, r);
    is_current_ = true;
  }
  /// Whether residual() is the true one of x.
  bool is_current() const { return is_current_; }

  double imbalance() const;
  Symptoms symptoms() const;

 private:
  template <class T = Real>
  kernels::Sums<double> moments(kernels::Moment moment, Field<T> r = {}) const;
  void find_level(bool is_weakly_anchored);
  void stretch(Polish polish) const;
  template <class T>
  void observe(Field<T> r, double fall, bool is_stalled);
  template <class T>
  bool fluxes_settle(Field<T> r);
  double flux_error() const;
  bool has_pulls() const { return discrete_.couplings && discrete_.couplings->has_pulls(); }

  const LeafOperator<Real>& a_;
  const Discretization& discrete_;
  RightHandSide rhs_;
  CellField x_;
  double tolerance_;
  double flux_bound_, flux_margin_ = 1;
  double root_;  ///< of the number of cells
  double aim_;   ///< the residual to reach: the tolerance, or less under an offset
  double sources_;

  kernels::Level level_;  ///< c = Σb / Σd, the best constant solution
  double anchor_ = 0;     ///< Σd of the stored matrix
  bool starts_at_level_ = false;
  std::optional<FluxWatch> watch_;
  Polish polish_;

  ResidualSums sums_{};
  bool is_current_ = false;
  bool trusts_recurrence_ = false;
  double initial_ = 0, verified_ = 0, last_recurrence_ = 0, last_fall_ = 1;
  int stalls_ = 0;
};

extern template class StoppingRule<float>;
extern template class StoppingRule<double>;

}  // namespace octomg::detail
