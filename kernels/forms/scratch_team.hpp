// The device form: a warp on each tile of a family, two blocks to a lane.
//
// Siblings share half of their halos through scratch memory. All else stays within a warp, so tiles
// of different kinds never wait for one another and a sum needs only shuffles.
#pragma once

#include "octomg/kernels/forms/family_scratch.hpp"
#include "octomg/kernels/forms/team_sums.hpp"
#include "octomg/kernels/junction.hpp"

namespace octomg::kernels {

/// A kernel that reads a halo has `stage(stager)`, which names the field.
template <class Kernel, class = void>
constexpr bool stages = false;
template <class Kernel>
constexpr bool stages<Kernel, std::void_t<decltype(&Kernel::stage)>> = true;

template <class Value, bool IsStaged>
struct ScratchTeam {
  using Row = ScalarRow<Value>;

  const Member& member;
  Value* scratch;  ///< the family's

  int octant;

  OCTOMG_INLINE static void barrier() { warp_barrier(); }

  template <class F>
  OCTOMG_INLINE void for_each(int count, const F& f) const {
    for_lanes(member, [&](int lane) {
      for (int first = 0; first < count; first += warp_lanes) {
        if (first + lane < count) f(first + lane);
      }
    });
  }

  template <class F>
  OCTOMG_INLINE void for_rows(const F& f) const {
    for_lanes(member, [&](int lane) { rows_of(lane, f); });
  }

  /// The same for the cycle's hottest kernels, where a form may write it out for some stencils.
  template <class Stencil, class F>
  OCTOMG_INLINE void for_rows(const Stencil& /*a*/, const F& f) const {
    for_rows(f);
  }

  /// Calls f(row, sums), and totals the sums in an order that the team's size does not change.
  template <class F>
  OCTOMG_INLINE void sum_rows(Sums<double>& result, const F& f) const {
    const Sums<double> total = warp_sums(member, [&](int lane) {
      Sums<Value> sums;
      rows_of(lane, [&](Row row) { f(row, sums); });
      return sums;
    });
    for_each(1, [&](int /*only*/) { result = total; });
  }

  /// Calls f with the tile's stencil, so that f is compiled once for each kind.
  template <class Real, class F>
  OCTOMG_INLINE static void with_stencil(const Matrix<Real>& matrix, int tile, const F& f) {
    const TileStencil<Real> stencil = matrix.stencils[tile];
    if (stencil.slot < 0) {
      f(UniformStencil<Value>{stencil.weight, stencil.extra});
    } else if (stencil.is_masked) {
      f(MaskedStencil<Value>{stencil.weight, matrix.masks + stencil.slot});
    } else if (stencil.walls != 0) {
      f(WalledStencil<Value, Real>{stencil.weight, stencil.walls, matrix.pool + stencil.slot});
    } else {
      f(StoredStencil<Value, Real>{matrix.pool + stencil.slot});
    }
  }

  /// Calls f with the tile's values and those around it. Cells of `Colour` may change meanwhile,
  /// since they read only the other colour of a tile that is not staged.
  template <int Colour = both_colours, class Stencil, class F>
  OCTOMG_INLINE void with_halo(const Topology& topology, const Stencil& a,
                               const TileField<Value>& /*field*/, int tile, const F& f) const {
    static_assert(IsStaged, "a kernel with a halo needs stage()");
    ScratchHalo<Value>& halo = reinterpret_cast<ScratchHalo<Value>*>(scratch)[octant];
    if (halo.junctions != 0) stage_jumps(topology[tile], a, halo);
    f(halo);
  }

  /// The coarse values in and around the tile.
  OCTOMG_INLINE ScratchCoarseHalo<Value> coarse_halo(const Topology& /*topology*/,
                                                     const TileField<Value>& /*field*/,
                                                     int /*tile*/) const {
    static_assert(IsStaged, "a kernel with a halo needs stage()");
    return {scratch + padded_origin + padded_offset(bits_of(octant) * 4)};
  }

 private:
  template <class F>
  OCTOMG_INLINE static void rows_of(int lane, const F& f) {
    OCTOMG_KEEP_LOOP
    for (int half = 0; half < 2; ++half) f(Row{lane | half * warp_lanes});
  }

  /// A lane reads back only what it has written.
  template <class Stencil>
  OCTOMG_INLINE void stage_jumps(const TileNode& node, const Stencil& a,
                                 ScratchHalo<Value>& halo) const {
    for_rows([&](Row row) {
      const Value mean = block_mean(row, a, halo.own);
      OCTOMG_KEEP_LOOP
      for (int axis = 0; axis < 3; ++axis) {
        const int side = 2 * axis + (row.block >> (2 * axis + 1) & 1);
        if (node.is_junction(side) && row.touches(side))
          halo.jumps[axis][row.block] = half_jump(row, node, halo.beyond[side], side, mean);
      }
    });
  }
};

/// Runs a kernel on the tiles of a family. A team of fewer than eight warps takes them in turns.
template <class Kernel>
OCTOMG_INLINE void run_on_family(const Member& member, typename Kernel::Value* scratch,
                                 const Kernel& kernel, const Family& family) {
  using Value = typename Kernel::Value;
  const int first = member.team_rank();
  const int first_tile = family.tile[first & 7];
  const auto for_octants = [&](const auto& f) {
    for (int octant = first; octant < 8; octant += member.team_size())
      f(octant, octant == first ? first_tile : family.tile[octant]);
  };
  if constexpr (stages<Kernel>) {
    const Kinship kin = family.kin;
    for_octants([&](int octant, int tile) {
      kernel.stage(Stager<Value>{member, scratch, kin, octant, tile});
    });
    member.team_barrier();
  }
  for_octants([&](int octant, int tile) {
    if (tile != no_tile) kernel(ScratchTeam<Value, stages<Kernel>>{member, scratch, octant}, tile);
  });
}

}  // namespace octomg::kernels
