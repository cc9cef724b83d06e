// The outer iteration: flexible CG, the paper's PCG, or multigrid alone.
#pragma once

#include "octomg/discretization/detail/regions.hpp"
#include "octomg/solver/detail/leaf_operator.hpp"
#include "octomg/solver/detail/multigrid.hpp"
#include "octomg/solver/result.hpp"

namespace octomg::detail {

template <class Real>
struct LinearSystem {
  const LeafOperator<Real>& a;
  const Multigrid<Real>* preconditioner;  ///< null for none
  const Regions& regions;
};

/// The dot products of an iteration, which stay on the device.
struct Products {
  kernels::Sums<double> pq_rp;  ///< p·q and r·p
  kernels::Sums<double> zq, rz[2];
};

/// Owns the vectors, which depend on the grid alone.
template <class Real>
class ConjugateGradients {
 public:
  ConjugateGradients(const Grid& grid, const Options& options);

  /// Needed when tiles change between empty and active: kernels count on zeros in empty ones.
  void clear() const;

  /// b must be in the range of the operator, with this norm, which is positive.
  Result solve(const LinearSystem<Real>& system, const Array<const double>& b, double b_norm,
               const CellField& x, Start start) const;

 private:
  struct Vectors {
    kernels::TileField<Real> r, z, p, q;
  };

  void precondition(const LinearSystem<Real>& system, const Vectors& v, Pace pace) const;
  /// Absent when the iteration starts afresh from z.
  std::optional<kernels::Ratio> beta(const LeafOperator<Real>& a, const Vectors& v, Pace pace,
                                     int iteration) const;
  kernels::Ratio alpha(int iteration) const;
  double advance(const LeafOperator<Real>& a, const Vectors& v, const CellField& x,
                 kernels::Ratio step, double scale) const;

  Grid grid_;
  Options options_;
  Buffer<Real> r_, z_, p_, q_;
  Array<float> single_x_;
  Array<Products> products_;
};

extern template class ConjugateGradients<float>;
extern template class ConjugateGradients<double>;

}  // namespace octomg::detail
