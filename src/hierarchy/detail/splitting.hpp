// Finds the coarse cells that need more than one unknown, and holds their sparse rows.
#pragma once

#include "octomg/hierarchy/detail/division.hpp"
#include "octomg/hierarchy/detail/hierarchy.hpp"

namespace octomg::detail {

/// Divides the tangled blocks of a level, and those that hold parts. `rows` are that level's.
template <class Real>
Division divide(const Hierarchy<Real>& hierarchy, int level, const SparseLevel& rows);

/// Tiles are those of the whole grid. Each rank derives all rows, and works on those of its tiles.
template <class Real>
class Splitting {
 public:
  /// Splits no cell.
  Splitting() = default;
  /// The hierarchy must be the Galerkin one.
  explicit Splitting(const Hierarchy<Real>& hierarchy);

  /// Whether so few blocks are tangled that sparse rows cost less than the iterations they save.
  static bool pays(const Hierarchy<Real>& hierarchy);

  kernels::SplitCells<Real> view() const {
    return {data_or_null(ranges_), rows_.data(), links_.data(), aggregates_.data(),
            members_.data(),       u_.data(),    b_.data(),     start_.data()};
  }
  bool has_aggregates(int tile) const {
    return !host_ranges_.empty() && host_ranges_[tile].has_aggregates();
  }
  /// Calls f with the row of each part of a colour in a tile.
  template <class F>
  void for_parts(int tile, int colour, const F& f) const {
    if (host_ranges_.empty()) return;
    const int* const rows = host_ranges_[tile].rows;
    for (int row = rows[int{colour == kernels::black}]; row < rows[colour == kernels::red ? 1 : 2];
         ++row) {
      if (is_part_[row]) f(row);
    }
  }

 private:
  std::vector<bool> is_part_;
  std::vector<kernels::SparseRanges> host_ranges_;
  Array<kernels::SparseRanges> ranges_;
  Array<kernels::SparseRow<Real>> rows_;
  Array<kernels::SparseLink<Real>> links_;
  Array<kernels::Aggregate> aggregates_;
  Array<int> members_;
  Array<Real> u_, b_, start_;
};

extern template class Splitting<float>;
extern template class Splitting<double>;

}  // namespace octomg::detail
