// How the cells of a block are divided among the rows of a sparse coarse level.
#pragma once

#include "octomg/kernels/layout/split_cells.hpp"

namespace octomg::kernels {

/// The parts of a block have consecutive rows.
struct alignas(8) BlockParts {
  static constexpr std::uint32_t none = 15;

  int first_row;
  std::uint32_t labels;  ///< four bits for each phase: its part, or `none`

  /// Whether all eight cells are in one part, as in most blocks.
  OCTOMG_INLINE bool is_whole() const { return labels == 0; }

  OCTOMG_INLINE int row_of(int phase) const {
    const std::uint32_t label = labels >> (4 * phase) & none;
    return label == none ? no_row : first_row + static_cast<int>(label);
  }
};

}  // namespace octomg::kernels
