// The exact solve on the coarsest sparse level.
#pragma once

#include "octomg/hierarchy/detail/graph.hpp"

namespace octomg::detail {

class DenseInverse {
 public:
  static constexpr int most_rows = 64;

  DenseInverse() = default;
  /// One row of each set that has no anchor is held at zero.
  explicit DenseInverse(const Graph& graph);

  void apply(const double* b, double* x) const;

 private:
  int rows_ = 0;
  Array<double> inverse_;
};

}  // namespace octomg::detail
