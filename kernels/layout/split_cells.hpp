// Coarse cells with more than one unknown.
//
// Where a block spans a thin solid, one coarse value would short-circuit its two sides. Such a cell
// is *split* into *parts*, each with a value and a sparse row of its own. Its tile keeps the usual
// coefficients and one value for it, whose effect with_split_cells.hpp cancels.
#pragma once

#include "octomg/kernels/layout/topology.hpp"

namespace octomg::kernels {

constexpr int max_parts = 4;
constexpr int whole = -1;  ///< in place of a part's number, for a cell that is not split
constexpr int no_row = -1;

/// A part, or a whole cell that has a face with one. A cell's parts follow one another.
template <class Real>
struct SparseRow {
  int tile, cell, part;
  int first_link, last_link;  ///< all faces of a part; of a whole cell, those with parts
  Real extra = 0;             ///< d, of a part
  Real smoothing_step = 0;    ///< at ω = 1
  Real interpolating_step = 0;

  OCTOMG_INLINE bool is_part() const { return part != whole; }
  OCTOMG_INLINE int block() const { return cell % tile_blocks; }
  OCTOMG_INLINE int phase() const { return phase_of(cell_at(cell)); }
};

template <class Real>
struct SparseLink {
  int row;
  Real weight;
};

/// What lies under one coarse unknown. A block has these if it, or the cell above it, has a row.
struct Aggregate {
  int block;
  int part_above;                 ///< its row, or no_row if the cell above is whole
  int whole_cells;                ///< a bit for each phase; some may be inactive
  int first_member, last_member;  ///< its unknowns that have rows
};

/// A tile's share of the rows and aggregates.
struct SparseRanges {
  int rows[3] = {};  ///< where the red ones begin, where the black ones do, and their end
  int aggregates[2] = {};

  OCTOMG_INLINE bool has_aggregates() const { return aggregates[0] != aggregates[1]; }
  OCTOMG_INLINE bool empty() const { return rows[0] == rows[2] && !has_aggregates(); }
};

template <class Real>
struct SplitCells {
  const SparseRanges* ranges = nullptr;  ///< by tile; null if no cell is split
  const SparseRow<Real>* rows = nullptr;
  const SparseLink<Real>* links = nullptr;
  const Aggregate* aggregates = nullptr;
  const int* members = nullptr;
  Real *u = nullptr, *b = nullptr;  ///< of the parts, by row
  Real* start = nullptr;            ///< FAS's u*, by aggregate

  OCTOMG_INLINE Real& in_tile(const TileField<Real>& field, int row) const {
    return field[rows[row].tile][rows[row].cell];
  }

  /// (A·u) of a part.
  OCTOMG_INLINE Real multiply(const TileField<Real>& cells, int row) const {
    Real sum = rows[row].extra * u[row];
    for (int n = rows[row].first_link; n < rows[row].last_link; ++n) {
      const int next = links[n].row;
      sum += links[n].weight * (u[row] - (rows[next].is_part() ? u[next] : in_tile(cells, next)));
    }
    return sum;
  }

  /// What the tile kernels miss of a row's residual. For a part that is all of it. For a whole cell
  /// it is the effect of seeing the tiles' values in place of the parts'.
  OCTOMG_INLINE Real missed_residual(const TileField<Real>& cells, int row) const {
    if (rows[row].is_part()) return b[row] - multiply(cells, row);
    Real sum = 0;
    for (int n = rows[row].first_link; n < rows[row].last_link; ++n)
      sum += links[n].weight * (u[links[n].row] - in_tile(cells, links[n].row));
    return sum;
  }
};

}  // namespace octomg::kernels
