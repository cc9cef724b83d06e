// Lays the sparse levels out as the kernels read them.
#pragma once

#include "octomg/hierarchy/detail/division.hpp"

namespace octomg::detail {

/// The host's copy of what a kernels::SplitCells points to. Its rows still lack their steps.
template <class Real>
class SparseLists {
 public:
  explicit SparseLists(int tiles) : ranges(tiles) {}

  /// Adds a division's coarse rows, and its transfers. `fine` was added last, or is empty.
  void add(const kernels::Topology& topology, const SparseLevel& fine, const Division& division);

  std::vector<kernels::SparseRanges> ranges;
  std::vector<kernels::SparseRow<Real>> rows;
  std::vector<kernels::SparseLink<Real>> links;
  std::vector<kernels::Aggregate> aggregates;
  std::vector<int> members;

 private:
  void add_row(const SparseLevel& coarse, int n);
  void add_aggregate(const SparseLevel& fine, const Division& division, Index block, Unknown above);

  int first_fine_row_ = 0, first_coarse_row_ = 0;
};

extern template class SparseLists<float>;
extern template class SparseLists<double>;

}  // namespace octomg::detail
