// A small symmetric matrix on the host, as L·Lᵀ. The library links no LAPACK.
#pragma once

#include <cmath>
#include <vector>

namespace octomg::detail {

class Cholesky {
 public:
  explicit Cholesky(int size) : size_(size), entries_(static_cast<std::size_t>(size) * size) {}

  /// Only the lower triangle counts.
  double& at(int row, int column) {
    return entries_[static_cast<std::size_t>(row) * size_ + column];
  }

  /// A row that those before it explain to within this share of its diagonal is left out, as if its
  /// unknown were zero.
  void factor(double least_share) {
    for (int row = 0; row < size_; ++row) {
      for (int column = 0; column <= row; ++column) {
        double rest = at(row, column);
        for (int n = 0; n < column; ++n) rest -= at(row, n) * at(column, n);
        // The diagonal holds the reciprocal.
        at(row, column) = column < row
                              ? rest * at(column, column)
                              : (rest > least_share * at(row, row) ? 1 / std::sqrt(rest) : 0);
      }
    }
  }

  std::vector<double> row_of_inverse(int row) {
    std::vector<double> x(size_);
    x[row] = 1;
    for (int n = row; n < size_; ++n) {
      for (int m = row; m < n; ++m) x[n] -= at(n, m) * x[m];
      x[n] *= at(n, n);
    }
    for (int n = size_ - 1; n >= 0; --n) {
      x[n] *= at(n, n);
      for (int m = 0; m < n; ++m) x[m] -= at(n, m) * x[n];
    }
    return x;
  }

 private:
  int size_;
  std::vector<double> entries_;
};

}  // namespace octomg::detail
