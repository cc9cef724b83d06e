// The Kokkos Kernels baseline: CG on the assembled matrix, with a Jacobi preconditioner.
#pragma once

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>
#include <KokkosBlas1_mult.hpp>
#include <KokkosBlas1_nrm2.hpp>
#include <KokkosSparse_spmv.hpp>

#include "octomg/solver/crs_matrix.hpp"
#include "octomg/solver/result.hpp"

namespace octomg::bench {

class AssembledCg {
 public:
  explicit AssembledCg(const MatrixRows& rows) : a_(to_crs_matrix(rows)) {
    std::vector<double> inverse(rows.cells.size());
    for (int row = 0; row < a_.numRows(); ++row) {
      for (Index n = rows.row_start[row]; n < rows.row_start[row + 1]; ++n) {
        if (rows.columns[n] == row) inverse[row] = 1 / rows.values[n];
      }
    }
    inverse_diagonal_ = detail::to_device("inverse_diagonal", inverse);
    for (Array<double>* vector : {&x_, &r_, &z_, &p_, &q_})
      *vector = detail::filled<double>("cg_vector", a_.numRows());
  }

  /// Flexible CG from zero, as in the library, since T-junctions make the matrix asymmetric.
  Result solve(const Array<double>& b, double tolerance, int max_iterations) const {
    const double b_norm = KokkosBlas::nrm2(b);
    Kokkos::deep_copy(x_, 0.0);
    Kokkos::deep_copy(r_, b);
    Result result;
    double pq = 0;
    for (; result.iterations < max_iterations && KokkosBlas::nrm2(r_) > tolerance * b_norm;
         ++result.iterations) {
      KokkosBlas::mult(0.0, z_, 1.0, inverse_diagonal_, r_);
      KokkosBlas::axpby(1.0, z_, result.iterations == 0 ? 0 : -KokkosBlas::dot(z_, q_) / pq, p_);
      KokkosSparse::spmv("N", 1.0, a_, p_, 0.0, q_);
      pq = KokkosBlas::dot(p_, q_);
      const double alpha = KokkosBlas::dot(r_, p_) / pq;
      KokkosBlas::axpy(alpha, p_, x_);
      KokkosBlas::axpy(-alpha, q_, r_);
    }
    Kokkos::deep_copy(r_, b);
    KokkosSparse::spmv("N", -1.0, a_, x_, 1.0, r_);
    result.residual = KokkosBlas::nrm2(r_) / b_norm;
    result.status = result.residual <= tolerance ? Status::converged : Status::iteration_limit;
    return result;
  }

  const Array<double>& solution() const { return x_; }

 private:
  CrsMatrix a_;
  Array<double> inverse_diagonal_, x_, r_, z_, p_, q_;
};

}  // namespace octomg::bench
