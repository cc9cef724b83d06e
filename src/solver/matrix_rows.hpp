// The operator written out entry by entry, for other solvers and for checks.
#pragma once

#include <iosfwd>
#include <vector>

#include "octomg/grid/grid.hpp"

namespace octomg {

/// Compressed rows on the host, one for each fluid cell that is coupled to anything. The matrix is
/// not symmetric at T-junctions.
struct MatrixRows {
  std::vector<Index> cells;      ///< of the rows, ascending
  std::vector<Index> row_start;  ///< and then the number of entries
  std::vector<int> columns;      ///< ascending within a row
  std::vector<double> values;

  /// A field's values in the order of the rows.
  std::vector<double> gather(const Array<const double>& field) const;
};

/// MatrixMarket's coordinate and array formats. They throw OutputError if the stream fails.
void write_matrix_market(std::ostream& out, const MatrixRows& matrix);
void write_matrix_market(std::ostream& out, const std::vector<double>& vector);

}  // namespace octomg
