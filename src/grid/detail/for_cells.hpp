// A loop over all leaf cells, for kernels that need to know where each one is.
#pragma once

#include <string>

#include "octomg/kernels/layout/topology.hpp"

namespace octomg::detail {

/// A host thread takes whole tiles, so that what their cells share is worked out once.
template <class F>
struct OnCells {
  F f;

  OCTOMG_FLATTEN void operator()(Index n) const {
    using namespace kernels;
    if constexpr (on_host) {
      const F own = f;  // a copy that no store can alias
      for (int phase = 0; phase < 8; ++phase) {
        for (int block = 0; block < tile_blocks; ++block) {
          own(CellAt{static_cast<int>(n), block_at(block) * 2 + bits_of(phase)},
              n * tile_cells + phase_offset(phase) + block);
        }
      }
    } else {
      f(cell_from_index(n), n);
    }
  }
};

/// Runs f(cell, its index) on the cells of the first `tiles` tiles.
template <class F>
void for_cells(const std::string& label, int tiles, const F& f) {
  const Index count = Index{tiles} * (kernels::on_host ? 1 : kernels::tile_cells);
  Kokkos::parallel_for(label, kernels::Range(0, count), OnCells<F>{f});
}

}  // namespace octomg::detail
