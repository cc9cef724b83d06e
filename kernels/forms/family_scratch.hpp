// What the warps of a family stage in scratch memory for one another, and how they read it.
#pragma once

#include "octomg/kernels/forms/scalar_row.hpp"
#include "octomg/kernels/layout/topology.hpp"

namespace octomg::kernels {

/// A tile and its neighbours. A sibling is read from scratch and any other tile in place. Both have
/// the layout of a tile, so the lanes of a load fall on 32 different banks.
template <class Value>
struct ScratchHalo {
  static constexpr int itself = 6;

  Value own[tile_cells];
  Value jumps[3][tile_blocks];  ///< by axis and block: half_jump, where a T-junction is
  const Value* beyond[7];       ///< by side, and then `own`
  int junctions;                ///< as TileNode::coarser
  int padding[17];              ///< to whole rounds of the banks

  OCTOMG_INLINE Value centre(ScalarRow<Value> row, int phase) const { return row.load(own, phase); }

  /// The neighbour along an axis that is not in the cell's own block.
  OCTOMG_INLINE Value outer(ScalarRow<Value> row, int axis, int phase) const {
    const int side = 2 * axis + bit_of(phase, axis);
    const int step = sign_of(side) * (1 << 2 * axis);
    const bool at_side = row.touches(side);
    const Value* const next =
        beyond[at_side ? side : itself] + (row.block + (at_side ? -3 * step : step));
    const Value stored = next[phase_offset(phase ^ (1 << axis))];
    const Value ghost = centre(row, phase) + jumps[axis][row.block];
    return (junctions & (at_side ? 1 << side : 0)) != 0 ? ghost : stored;
  }
};

/// The parent's cells with one layer around them. These strides put the 4×4×2 cells that a warp
/// reads at once on 32 different banks.
OCTOMG_INLINE constexpr int padded_offset(Int3 c) { return c.x + 12 * c.y + 144 * c.z; }
constexpr int padded_origin = 1 + 12 + 144;

/// The coarse values in and around a tile, by block.
template <class Value>
struct ScratchCoarseHalo {
  const Value* corner;

  OCTOMG_INLINE Value centre(ScalarRow<Value> row) const {
    return corner[padded_offset(block_at(row.block))];
  }
  OCTOMG_INLINE Value across(ScalarRow<Value> row, int side) const {
    return corner[padded_offset(block_at(row.block).moved(axis_of(side), sign_of(side)))];
  }
};

/// One octant's share of the staging. A kernel's `stage` chooses one of the two calls.
template <class Value>
struct Stager {
  static_assert(sizeof(ScratchHalo<Value>) % 128 == 0);
  static constexpr int scratch_values = 8 * sizeof(ScratchHalo<Value>) / sizeof(Value);

  const Member& member;
  Value* scratch;
  Kinship kin;
  int octant, tile;

  /// For with_halo.
  OCTOMG_INLINE void tiles(const Topology& topology, const TileField<Value>& field) const {
    if (tile == no_tile) return;
    const TileNode& node = topology[tile];
    const Value* const from = field[tile];
    ScratchHalo<Value>* const family = reinterpret_cast<ScratchHalo<Value>*>(scratch);
    ScratchHalo<Value>& halo = family[octant];
    for_lanes(member, [&](int lane) {
      // A lane for each side, and the others take the T-junctions.
      const int side = lesser(lane, 6);
      const int next = *(side < 6 ? &node.neighbour[side] : &node.coarser);
      unrolled<tile_cells / warp_lanes>(
          [&](int n) { halo.own[lane + warp_lanes * n] = from[lane + warp_lanes * n]; });
      if (lane > 6) return;
      if (lane == 6) halo.junctions = next;
      const int sibling = octant ^ (1 << axis_of(side));
      const bool is_staged =
          bit_of(sibling, axis_of(side)) == is_high(side) && (kin.members >> sibling & 1) != 0;
      // Beyond the domain the weights are zero, so any finite values do.
      halo.beyond[side] =
          side == 6 || next == no_tile ? halo.own : (is_staged ? family[sibling].own : field[next]);
    });
  }

  /// For coarse_halo. Each octant takes one plane of the parent, and one side.
  OCTOMG_INLINE void parent(const Topology& topology, const TileField<Value>& field) const {
    const Int3 extent = Int3{8, 8, 8} - bits_of(kin.ends_halfway) * 4;
    copy_plane(field[kin.parent], 2, octant, octant < extent.z ? octant : no_plane, extent);
    if (octant >= 6) return;
    const int next = topology[kin.parent].neighbour[octant];
    const Value* const values = next == no_tile ? nullptr : field[next];
    unrolled<3>([&](int axis) {
      if (axis_of(octant) != axis) return;
      const int last = 7 - 4 * bit_of(kin.follows_a_half, axis);
      const bool high = is_high(octant) != 0;
      copy_plane(values, axis, high ? 0 : last, high ? extent[axis] : -1, extent);
    });
  }

  static constexpr int no_plane = -2;

  /// Without values, it fills the plane with zeros: beyond the domain the weights are zero too.
  OCTOMG_INLINE void copy_plane(const Value* values, int axis, int from, int to,
                                Int3 extent) const {
    if (to == no_plane) return;
    for_lanes(member, [&](int lane) {
      unrolled<2>([&](int half) {
        // Each half reads whole sectors. Every other line along y also spreads over all banks.
        const int line = axis == 2 ? 2 * (lane >> 3) + half : (lane >> 3) + 4 * half;
        const Int3 at = side_cell(2 * axis, (lane & 7) + 8 * line);
        if (at.x >= extent.x || at.y >= extent.y || at.z >= extent.z) return;
        scratch[padded_origin + padded_offset(at.with(axis, to))] =
            values == nullptr ? 0 : values[cell_index(at.with(axis, from))];
      });
    });
  }
};

}  // namespace octomg::kernels
