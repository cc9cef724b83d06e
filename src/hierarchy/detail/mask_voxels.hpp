// The set-up kernel for leaves whose coefficients follow from the kinds of their cells alone.
#pragma once

#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/cell_kind.hpp"
#include "octomg/hierarchy/detail/tangled.hpp"

namespace octomg::detail {

/// What the host needs to know of a mask.
struct MaskVerdict {
  int slot;  ///< uniform_slot, empty_slot, or 0 if the mask must be kept
  std::uint64_t tangled_blocks;
};

/// Opens the faces between fluid cells, for all eight cells of a block at once. A tile's neighbours
/// must be leaves of its own level.
struct MaskVoxels {
  kernels::Topology topology;
  const CellKind* kinds;
  kernels::TileMask* masks;
  MaskVerdict* verdicts;
  bool finds_tangles;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    using namespace kernels;
    // A byte for each block of the tile, and then of its six neighbours.
    auto* const fluid = reinterpret_cast<std::uint8_t*>(team.scratch());
    unrolled<7>([&](int n) {
      const int from = n == 0 ? tile : topology[tile].neighbour[n - 1];
      std::uint8_t* const out = fluid + Index{n} * tile_blocks;
      if (from == no_tile) return team.for_each(tile_blocks, [&](int block) { out[block] = 0; });
      const CellKind* const own = kinds + Index{from} * tile_cells;
      team.for_each(tile_blocks, [=](int block) { out[block] = fluid_in(own, block); });
    });
    team.barrier();
    TileMask& mask = masks[place];
    const int whole = team.sum<int>(tile_blocks, [&](int block) {
      open_faces(fluid, block, mask);
      return int{mask.outer[block] == 0xffffff};
    });
    const int active = team.sum<int>(tile_blocks, [&](int block) { return mask.flags[block]; });
    const auto tangled = team.sum<std::uint64_t>(finds_tangles ? tile_blocks : 0, [&](int block) {
      return std::uint64_t{is_tangled(mask, block)} << block;
    });
    team.for_each(1, [&](int /*only*/) {
      verdicts[place] = {active == 0 ? empty_slot : (whole == tile_blocks ? uniform_slot : 0),
                         tangled};
    });
  }

  /// A bit for each phase.
  OCTOMG_INLINE static std::uint8_t fluid_in(const CellKind* cells, int block) {
    std::uint8_t bits = 0;
    kernels::for_phases([&](int phase) {
      bits |= cells[kernels::phase_offset(phase) + block] == CellKind::fluid ? 1 << phase : 0;
    });
    return bits;
  }

  OCTOMG_INLINE static void open_faces(const std::uint8_t* fluid, int block,
                                       kernels::TileMask& mask) {
    using namespace kernels;
    const auto beside = [&](int side) {
      const int axis = axis_of(side);
      const Int3 at = block_at(block).moved(axis, sign_of(side));
      const int source = (at[axis] & ~3) == 0 ? 0 : side + 1;
      return fluid[source * tile_blocks + block_index(at.with(axis, at[axis] & 3))];
    };
    const int own = fluid[block];
    int inner = 0;
    int outer = 0;
    int active = 0;
    unrolled<3>([&](int axis) {
      const int low = low_phases(axis);
      const int within = own & mirrored(own, axis);
      const int out =
          own & mirrored((beside(2 * axis) & ~low) | (beside(2 * axis + 1) & low), axis);
      inner |= within << TileMask::bit(axis, 0);
      outer |= out << TileMask::bit(axis, 0);
      active |= within | out;
    });
    mask.inner[block] = inner;
    mask.outer[block] = outer;
    mask.flags[block] = active << active_flag | active << mean_flag;
  }
};

}  // namespace octomg::detail
