// The outer iteration: flexible CG, the paper's PCG, or multigrid alone.
#pragma once

#include "octomg/discretization/detail/regions.hpp"
#include "octomg/solver/detail/pace.hpp"
#include "octomg/solver/detail/stopping_rule.hpp"

namespace octomg::detail {

/// The coefficients are in Real, and the vectors in T.
template <class Real, class T>
struct LinearSystem {
  const LeafOperator<Real>& a;
  const Regions& regions;
  /// Sets its first field to about A⁻¹ times the second. Empty for no preconditioner.
  std::function<void(kernels::TileField<T>, kernels::TileField<T>, Pace)> precondition;
  Pace first_pace;
  bool has_fallback;  ///< a slow iteration then gives up
};

/// The dot products of an iteration, which stay on the device.
struct Products {
  kernels::Sums<double> pq_rp;  ///< p·q and r·p
  kernels::Sums<double> zq, rz[2];
};

/// Owns the vectors, which depend on the grid alone.
template <class Real, class T>
class ConjugateGradients {
 public:
  ConjugateGradients(const Grid& grid, const Options& options);

  /// Needed when tiles change between empty and active: kernels count on zeros in empty ones.
  void clear() const;

  /// Adds its iterations to `result`, and leaves the true residual of x there and in the rule.
  /// Returns false if it gave up.
  bool solve(const LinearSystem<Real, T>& system, StoppingRule<Real>& rule, const CellField& x,
             Start start, Result& result) const;

  /// Adds to `out` what one cycle makes of b, whose 2-norm is given.
  template <class Cycle>
  void apply_once(const LeafOperator<Real>& a, const Cycle& cycle, const Array<const double>& b,
                  double norm, const CellField& out) const {
    a.rescale(b.data(), 1 / norm, r_.leaves.data());
    cycle(z_.field(), r_.field());
    a.for_leaves("octomg::widen",
                 kernels::AddScaled<T>{leaf_field(out.data(), grid_), z_.field(), norm / a.unit()});
  }

 private:
  struct Vectors {
    kernels::TileField<T> r, z, p, q;
  };

  void precondition(const LinearSystem<Real, T>& system, const Vectors& v, Pace pace) const;
  /// Absent when the iteration starts afresh from z.
  std::optional<kernels::Ratio> beta(const LeafOperator<Real>& a, const Vectors& v, bool conjugates,
                                     int iteration) const;
  kernels::Ratio alpha(int iteration) const;
  /// Adds z to x. Returns nothing, and leaves r as it was, if the true residual is due.
  std::optional<ResidualSums> correct(const LeafOperator<Real>& a, const Vectors& v,
                                      const CellField& x, const StoppingRule<Real>& rule) const;
  /// Makes the next direction, and takes the best step along it.
  ResidualSums search(const LeafOperator<Real>& a, Vectors& v, const CellField& x,
                      std::optional<kernels::Ratio> ratio, int iteration,
                      const StoppingRule<Real>& rule) const;
  /// Calls f(the field that sums x, what turns the units of r into its own).
  template <class F>
  auto with_solution(const CellField& x, const StoppingRule<Real>& rule, const F& f) const;

  Grid grid_;
  Options options_;
  bool is_single_;  ///< x too is summed in single precision
  Buffer<T> r_, z_;
  /// A direction that is not conjugated is z itself, so the spare is needed only to keep the last.
  ZeroedOnUse<T> spare_, q_;
  Array<T> p_means_;
  Array<float> single_x_;
  Array<Products> products_;
};

extern template class ConjugateGradients<float, float>;
extern template class ConjugateGradients<float, double>;
extern template class ConjugateGradients<double, double>;

}  // namespace octomg::detail
