// The device form: a team of threads on one tile, which it stages in 10³ scratch memory.
#pragma once

#include "octomg/kernels/junction.hpp"

namespace octomg::kernels {

constexpr int padded_cells = 1000;
constexpr int side_blocks = 16;

template <class Value>
struct ScratchHalo {
  Value* padded;

  OCTOMG_INLINE Value& at(Int3 c) const { return padded[111 + c.x + 10 * c.y + 100 * c.z]; }

  OCTOMG_INLINE Value centre(ScalarRow<Value> row, int phase) const {
    return at(block_at(row.block) * 2 + bits_of(phase));
  }
  /// The neighbour along an axis that is not in the cell's own block.
  OCTOMG_INLINE Value outer(ScalarRow<Value> row, int axis, int phase) const {
    return at((block_at(row.block) * 2 + bits_of(phase)).moved(axis, 2 * bit_of(phase, axis) - 1));
  }
};

template <class Value>
struct ScratchTeam {
  static constexpr int scratch_bytes =
      padded_cells * sizeof(Value) + tile_blocks * sizeof(Sums<double>);

  const Member& member;
  Sums<double>* partial;
  Value* padded;

  OCTOMG_INLINE explicit ScratchTeam(const Member& team)
      : member(team),
        partial(static_cast<Sums<double>*>(team.team_shmem().get_shmem(int{scratch_bytes}))),
        padded(reinterpret_cast<Value*>(partial + tile_blocks)) {}

  OCTOMG_INLINE void barrier() const { member.team_barrier(); }

  template <class F>
  OCTOMG_INLINE void for_each(int count, const F& f) const {
    Kokkos::parallel_for(Kokkos::TeamVectorRange(member, count), f);
  }

  template <class F>
  OCTOMG_INLINE void for_rows(const F& f) const {
    for_each(tile_blocks, [&](int block) { f(ScalarRow<Value>{block}); });
  }

  /// Calls f(row, sums) and totals the sums in a fixed order, whatever the team's size.
  template <class F>
  OCTOMG_INLINE void sum_rows(Sums<double>& result, const F& f) const {
    for_rows([&](ScalarRow<Value> row) {
      Sums<Value> sums;
      f(row, sums);
      partial[row.block] = {sums.first, sums.second};
    });
    barrier();
    for_each(1, [&](int /*only*/) {
      Sums<double> total;
      for (int block = 0; block < tile_blocks; ++block) {
        total.first += partial[block].first;
        total.second += partial[block].second;
      }
      result = total;
    });
  }

  /// Calls f with the tile's values and those around it that cells of `Colour` read. The halo of
  /// the other colour is left alone: a neighbouring team may be writing it.
  template <int Colour = both_colours, class Stencil, class F>
  OCTOMG_INLINE void with_halo(const Topology& topology, const Stencil& a,
                               const TileField<Value>& field, int tile, const F& f) const {
    const TileNode& node = topology[tile];
    const ScratchHalo<Value> halo{padded};
    const Value* const own = field[tile];
    for_each(tile_cells, [&](int n) { halo.at(cell_at(n)) = own[n]; });
    for_each(6 * 64, [&](int n) {
      const int side = n / 64;
      const Int3 cell = side_cell(side, n % 64);
      if (node.is_junction(side) || colour_of(phase_of(cell)) == 1 - Colour) return;
      const CellAt other = topology.across({tile, cell}, side);
      halo.at(cell.moved(axis_of(side), sign_of(side))) =
          other.tile == no_tile ? 0 : field[other.tile][cell_index(other.at)];
    });
    for_each(node.coarser == 0 ? 0 : 6 * side_blocks, [&](int n) {
      const int side = n / side_blocks;
      if (!node.is_junction(side)) return;
      const Int3 block = block_of(side_cell(side, 2 * (n & 3) + 4 * (n & 12)));
      junction_ghosts<both_colours>(ScalarRow<Value>{block_index(block)}, node, a, own,
                                    field[node.neighbour[side]], side, [&](int phase, Value ghost) {
                                      const Int3 cell = block * 2 + bits_of(phase);
                                      halo.at(cell.moved(axis_of(side), sign_of(side))) = ghost;
                                    });
    });
    barrier();
    f(halo);
  }
};

}  // namespace octomg::kernels
