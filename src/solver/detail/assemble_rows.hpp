// Assembles the composite operator on the host. It shares the stored coefficients with the
// kernels but none of their halo or ghost code, so tests can hold one against the other.
#pragma once

#include <algorithm>

#include "octomg/core/error.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/hierarchy/detail/hierarchy.hpp"
#include "octomg/solver/matrix_rows.hpp"
#include "octomg/solver/options.hpp"

namespace octomg::detail {

template <class Real>
class RowAssembler {
 public:
  RowAssembler(const Hierarchy<Real>& hierarchy, Junction junction)
      : stored_(hierarchy.stored_on_host()),
        a_(hierarchy.matrix_on_host(stored_)),
        junction_(junction),
        unit_(hierarchy.unit()),
        row_of_cell_(hierarchy.grid().cell_count(), -1) {
    const Couplings* const couplings = hierarchy.couplings();
    if (couplings == nullptr) return;
    if (couplings->has_pulls())
      throw InputError(
          "free sides and floating conductors make the matrix dense, so it cannot be assembled; "
          "Solver::apply multiplies by it");
    interfaces_ = couplings->interfaces->entries();
  }

  MatrixRows assemble() {
    if (length(row_of_cell_) > std::numeric_limits<int>::max()) {
      throw LimitError("a matrix can be assembled for at most 2^31 - 1 cells");
    }
    MatrixRows rows{{}, {0}, {}, {}};
    for (Index cell = 0; cell < length(row_of_cell_); ++cell) {
      if (!a_.has(kernels::active_flag, kernels::cell_from_index(cell))) continue;
      row_of_cell_[cell] = static_cast<int>(rows.cells.size());
      rows.cells.push_back(cell);
    }
    auto extra = interfaces_.begin();
    for (const Index index : rows.cells) {
      const CellAt cell = kernels::cell_from_index(index);
      entries_.clear();
      add(cell, a_.extra(cell));
      for (int side = 0; side < 6; ++side) add_side(cell, side);
      for (; extra != interfaces_.end() && extra->row <= index; ++extra)
        add(kernels::cell_from_index(extra->column), extra->value / unit_);
      std::sort(entries_.begin(), entries_.end());
      for (const auto& [column, value] : entries_) {
        if (length(rows.columns) > rows.row_start.back() && rows.columns.back() == column) {
          rows.values.back() += value;
        } else {
          rows.columns.push_back(column);
          rows.values.push_back(value);
        }
      }
      rows.row_start.push_back(length(rows.columns));
    }
    return rows;
  }

 private:
  using CellAt = kernels::CellAt;

  void add(CellAt cell, double value) {
    if (value != 0) entries_.emplace_back(row_of_cell_[cell.index()], unit_ * value);
  }

  void add_difference(CellAt from, CellAt to, double weight) {
    add(from, weight);
    add(to, -weight);
  }

  /// weight·(the mean of the block that holds `fine`, minus `coarse`).
  void add_mean_difference(CellAt fine, CellAt coarse, double weight) {
    std::vector<CellAt> members;
    for (int phase = 0; phase < 8; ++phase) {
      const CellAt member{fine.tile, kernels::block_of(fine.at) * 2 + kernels::bits_of(phase)};
      if (a_.has(kernels::mean_flag, member)) members.push_back(member);
    }
    for (const CellAt member : members)
      add_difference(member, coarse, weight / static_cast<double>(members.size()));
  }

  void add_side(CellAt cell, int side) {
    const double weight = a_.weight(cell, side);
    if (weight == 0) return;
    const CellAt other = a_.topology.across(cell, side);
    const bool direct = junction_ == Junction::direct;
    if (a_.topology.is_inner(other.tile)) {
      a_.topology.for_leaves_across(cell, side, [&](CellAt fine, double share) {
        if (direct) return add_difference(cell, fine, a_.weight(fine, side ^ 1) / 1.5);
        add_mean_difference(fine, cell, -share * weight);
      });
    } else if (a_.topology[other.tile].level == a_.topology[cell.tile].level) {
      add_difference(cell, other, weight);
    } else if (direct) {
      add_difference(cell, other, weight / 1.5);
    } else {
      add_mean_difference(cell, other, weight / 2);
    }
  }

  typename Hierarchy<Real>::Stored stored_;
  kernels::Matrix<Real> a_;
  Junction junction_;
  double unit_;
  std::vector<int> row_of_cell_;
  std::vector<Interfaces::Entry> interfaces_;
  std::vector<std::pair<int, double>> entries_;
};

}  // namespace octomg::detail
