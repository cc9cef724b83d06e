// The sparse rows of one level, as set-up holds them on the host.
#pragma once

#include <vector>

#include "octomg/kernels/layout/split_cells.hpp"

namespace octomg::detail {

/// A whole cell, or one part of a split cell.
class Unknown {
 public:
  explicit Unknown(Index cell, int part = kernels::whole) : key_(8 * cell + part + 1) {}

  Index cell() const { return key_ / 8; }
  int part() const { return static_cast<int>(key_ % 8) - 1; }
  bool is_part() const { return part() != kernels::whole; }
  int tile() const { return static_cast<int>(cell() / kernels::tile_cells); }
  int phase() const { return kernels::phase_of(kernels::cell_from_index(cell()).at); }
  Index block() const {
    return Index{tile()} * kernels::tile_blocks + cell() % kernels::tile_blocks;
  }

  bool operator==(Unknown other) const { return key_ == other.key_; }
  bool operator!=(Unknown other) const { return key_ != other.key_; }
  bool operator<(Unknown other) const { return key_ < other.key_; }

 private:
  Index key_;
};

/// Blocks are numbered by tile, as cells are.
OCTOMG_INLINE kernels::CellAt cell_in_block(Index block, int phase) {
  return {static_cast<int>(block / kernels::tile_blocks),
          kernels::block_at(static_cast<int>(block % kernels::tile_blocks)) * 2 +
              kernels::bits_of(phase)};
}

/// A face's w or, where row and column are the same, the row's d.
struct Term {
  Unknown row, column;
  double weight;
  double volume_term = 0;

  bool is_face() const { return row != column; }
};

/// Sorts terms, and adds up those with the same row and column.
std::vector<Term> summed(std::vector<Term> terms);

/// Sorts blocks, and drops repeats.
std::vector<Index> distinct(std::vector<Index> blocks);

/// All terms of the parts, and of a whole cell its faces with parts.
class SparseLevel {
 public:
  struct Rows {
    int first, last;

    /// For those of one cell: a split cell has two at least, and a whole cell one at most.
    bool are_parts() const { return last - first > 1; }
  };
  struct Terms {
    const Term *first, *last;

    const Term* begin() const { return first; }
    const Term* end() const { return last; }
  };

  SparseLevel() = default;
  explicit SparseLevel(const std::vector<std::vector<Term>>& lists);

  int size() const { return static_cast<int>(unknowns_.size()); }
  /// One for each row, in order.
  const std::vector<Unknown>& unknowns() const { return unknowns_; }
  /// Of one that has a row.
  int row_of(Unknown unknown) const {
    return rows_in(unknown.cell()).first + kernels::greater(unknown.part(), 0);
  }
  Rows rows_in(Index cell) const;
  Terms terms_of(Rows rows) const {
    return {terms_.data() + starts_[rows.first], terms_.data() + starts_[rows.last]};
  }

 private:
  /// Of 64 consecutive cells.
  struct Group {
    std::uint64_t cells = 0;  ///< a bit for each that has rows
    int first = 0;            ///< the place of the first of those in cell_starts_
  };

  std::vector<Term> terms_;
  std::vector<Unknown> unknowns_;
  std::vector<int> starts_ = {0};
  std::vector<int> cell_starts_;  ///< the first row of each cell that has any
  std::vector<Group> groups_;
  Index first_group_ = 0;
};

}  // namespace octomg::detail
