// The part of a cell that is neither in a solid nor in the air, as a functor for kernels.
#pragma once

#include "octomg/discretization/detail/discretization.hpp"

namespace octomg::detail {

struct FluidShare {
  kernels::Apertures open;
  const CellKind* given;  ///< by the caller, or null

  /// `extent` is the discretization's fluid_extent(), and must outlive this.
  FluidShare(const Discretization& discrete, const CutCells& extent)
      : open(extent.view()), given(data_or_null(discrete.problem.cell_kinds)) {}

  OCTOMG_INLINE double operator()(Index cell) const {
    if (given != nullptr && given[cell] != CellKind::fluid) return 0;
    return open.volume(static_cast<int>(cell / kernels::tile_cells),
                       static_cast<int>(cell % kernels::tile_cells));
  }
};

}  // namespace octomg::detail
