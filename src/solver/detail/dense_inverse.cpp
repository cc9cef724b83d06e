#include "octomg/solver/detail/dense_inverse.hpp"

#include "octomg/kernels/stencil.hpp"

namespace octomg::detail {

using namespace kernels;

namespace {

/// Elimination that takes each pivot as the sum of the remaining weights and the anchor (Grassmann,
/// Taksar and Heyman 1985). It never subtracts, so no contrast costs it any digits.
struct Invert {
  GraphView graph;
  int rows;
  double* weights;  ///< rows², then the anchors, then the inverse pivots
  double* inverse;

  OCTOMG_INLINE double& weight(int from, int to) const { return weights[from + rows * to]; }
  OCTOMG_INLINE double& anchor(int row) const { return weight(row, rows); }
  OCTOMG_INLINE double& inverse_pivot(int row) const { return weight(row, rows + 1); }

  KOKKOS_FUNCTION void operator()(const Member& member) const {
    const auto for_rows = [&](int first, int last, const auto& f) {
      Kokkos::parallel_for(Kokkos::TeamThreadRange(member, first, last), f);
      member.team_barrier();
    };
    for_rows(0, rows, [&](int row) {
      anchor(row) = graph.anchor[row];
      graph.for_edges(row, [&](Edge edge) { weight(row, edge.to) = edge.weight; });
    });
    for (int k = 0; k < rows; ++k) {
      for_rows(0, 1, [&](int /*only*/) {
        double pivot = anchor(k);
        for (int to = k + 1; to < rows; ++to) pivot += weight(k, to);
        inverse_pivot(k) = quotient(1.0, pivot);
      });
      for_rows(k + 1, rows, [&](int row) {
        const double share = weight(row, k) *= inverse_pivot(k);
        for (int to = k + 1; to <= rows && share > 0; ++to)
          weight(row, to) += share * weight(k, to);
      });
    }
    for_rows(0, rows, [&](int column) { solve_for_unit(column); });
  }

  OCTOMG_INLINE void solve_for_unit(int column) const {
    const auto x = [&](int row) -> double& { return inverse[column + rows * row]; };
    for (int row = 0; row < rows; ++row) {
      double sum = row == column ? 1 : 0;
      for (int k = column; k < row; ++k) sum += weight(row, k) * x(k);
      x(row) = sum;
    }
    for (int row = rows - 1; row >= 0; --row) {
      double sum = x(row);
      for (int to = row + 1; to < rows; ++to) sum += weight(row, to) * x(to);
      x(row) = sum * inverse_pivot(row);
    }
  }
};

}  // namespace

DenseInverse::DenseInverse(const Graph& graph)
    : rows_(graph.rows()), inverse_(uninitialized<double>("dense_inverse", Index{rows_} * rows_)) {
  if (rows_ == 0) return;
  const auto weights = filled<double>("dense_weights", Index{rows_} * (rows_ + 2));
  Kokkos::parallel_for("octomg::invert_coarsest", Teams(1, on_host ? 1 : int{most_rows}),
                       Invert{graph.view(), rows_, weights.data(), inverse_.data()});
}

void DenseInverse::apply(const double* b, double* x) const {
  const int rows = rows_;
  const double* const inverse = inverse_.data();
  Kokkos::parallel_for(
      "octomg::solve_coarsest", Range(0, rows), KOKKOS_LAMBDA(Index row) {
        double sum = 0;
        for (int column = 0; column < rows; ++column)
          sum += inverse[column + rows * row] * b[column];
        x[row] = sum;
      });
}

}  // namespace octomg::detail
