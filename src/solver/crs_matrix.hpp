// The assembled operator as a Kokkos Kernels matrix. Not in octomg.hpp: it is slow to compile.
#pragma once

#include <KokkosSparse_CrsMatrix.hpp>

#include "octomg/core/detail/memory.hpp"
#include "octomg/solver/matrix_rows.hpp"

namespace octomg {

using CrsMatrix = KokkosSparse::CrsMatrix<double, int, Kokkos::Device<ExecutionSpace, MemorySpace>,
                                          void, std::size_t>;

inline CrsMatrix to_crs_matrix(const MatrixRows& rows) {
  const int size = static_cast<int>(rows.cells.size());
  const std::vector<std::size_t> starts(rows.row_start.begin(), rows.row_start.end());
  return {"octomg::matrix",
          size,
          size,
          rows.values.size(),
          detail::to_device("values", rows.values),
          detail::to_device("row_start", starts),
          detail::to_device("columns", rows.columns)};
}

}  // namespace octomg
