// The set-up kernel that completes a tile's coefficients and says how they are to be kept.
#pragma once

#include <cstring>

#include "octomg/core/detail/hash.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/hierarchy/detail/tangled.hpp"

namespace octomg::detail {

/// What the host needs to know of a finished record.
template <class Real>
struct Verdict {
  kernels::TileStencil<Real> stencil;  ///< slot 0 stands for "must be stored"
  std::uint64_t hash;
  bool in_range;  ///< every diagonal can be inverted and multiplied in Real
  bool has_extra;
  std::uint64_t tangled_blocks;
};

/// Sets the flags of each record, and classifies it.
template <class Real>
struct FinishRecord {
  kernels::Topology topology;
  kernels::TileCoefficients<Real>* records;
  Verdict<Real>* verdicts;
  bool finds_tangles;

  KOKKOS_FUNCTION void operator()(const SetupTeam& team, int tile, int place) const {
    using namespace kernels;
    TileCoefficients<Real>& record = records[place];
    const int out_of_range = team.sum<int>(
        tile_blocks, [&](int block) { return set_flags(topology[tile], record, block); });
    const int active = team.sum<int>(tile_blocks, [&](int block) { return record.flags[block]; });
    const TileStencil<Real> pattern = pattern_of(team, topology[tile], record);
    const bool is_even = pattern.weight > 0;
    const std::uint64_t tangled = finds_tangles && !is_even ? tangled_blocks(team, record) : 0;
    const bool has_extra =
        team.sum<int>(tile_cells, [&](int n) { return int{record.extra[n] != 0}; }) > 0;
    // An even tile's weights and table follow from one weight, its walls and its d.
    std::uint64_t hash =
        is_even ? mix(mix(pattern.walls), pattern.weight) : hash_of(team, record.weight, 0);
    hash += hash_of(team, record.flags, 1);
    if (has_extra) hash += hash_of(team, record.extra, 2) + hash_of(team, record.volume_term, 3);
    team.for_each(1, [&](int /*only*/) {
      verdicts[place] = {active == 0 ? TileStencil<Real>{} : pattern, hash, out_of_range == 0,
                         has_extra, tangled};
    });
  }

  template <class Values>
  OCTOMG_INLINE static std::uint64_t hash_of(const SetupTeam& team, const Values& values,
                                             int part) {
    return team.sum<std::uint64_t>(sizeof values / 8, [&](int n) {
      std::uint64_t word = 0;
      memcpy(&word, reinterpret_cast<const char*>(&values) + std::size_t{8} * n, 8);
      return mix(word + std::uint64_t{0xd1342543de82ef95U} * (4 * n + part));
    });
  }

  OCTOMG_INLINE static std::uint64_t tangled_blocks(const SetupTeam& team,
                                                    const kernels::TileCoefficients<Real>& record) {
    using namespace kernels;
    const auto strongest = team.largest<Real>(tile_blocks, [&](int first) {
      Real most = 0;
      for (int n = first; n < axis_faces; n += tile_blocks) {
        const Real* const w = record.weight + n;
        most = greater(most, greater(w[0], greater(w[axis_faces], w[tile_faces - axis_faces])));
      }
      return most;
    });
    return team.sum<std::uint64_t>(tile_blocks, [&](int block) {
      return std::uint64_t{is_tangled(record, block, strongest)} << block;
    });
  }

  /// Uniform, walled, or neither. It fills in the table that a walled tile needs.
  OCTOMG_INLINE static kernels::TileStencil<Real> pattern_of(
      const SetupTeam& team, const kernels::TileNode& node,
      kernels::TileCoefficients<Real>& record) {
    using namespace kernels;
    const int walls = node.walls();
    const Real weight = record.weight[face_of({3, 3, 3}, 0)];
    const Real extra = record.extra[cell_index({3, 3, 3})];
    team.for_each(16, [&](int met) {
      const auto along = [&](int axis) {
        return bit_of(met, axis) == 0 ? 3 : 7 * (walls >> (2 * axis + 1) & 1);
      };
      record.extra_by_walls[met] =
          met < 8 ? record.extra[cell_index({along(0), along(1), along(2)})] : 0;
    });
    team.barrier();
    const WalledStencil<Real, Real> plain{weight, walls, &record};
    const StoredStencil<Real, Real> a{&record};
    const int uneven = team.sum<int>(tile_blocks, [&](int block) {
      const ScalarRow<Real> row{block};
      bool even = weight > 0;
      for (int phase = 0; phase < 8 && even; ++phase) {
        even = a.extra(row, phase) == plain.extra(row, phase) &&
               (walls != 0 || a.volume_term(row, phase) == extra);
        for (int axis = 0; axis < 3; ++axis) {
          even = even && a.inner(row, axis, phase) == weight &&
                 a.outer(row, axis, phase) == weight * plain.outer(row, axis, phase);
        }
      }
      return int{!even};
    });
    if (uneven > 0) return {0};
    return {walls == 0 ? uniform_slot : 0, weight, extra, false, static_cast<std::uint8_t>(walls)};
  }

  OCTOMG_INLINE static int set_flags(const kernels::TileNode& node,
                                     kernels::TileCoefficients<Real>& record, int block) {
    using namespace kernels;
    constexpr double most = sizeof(Real) == 4 ? 1e24 : 1e200;
    constexpr double least = sizeof(Real) == 4 ? 1e-36 : 1e-200;
    const ScalarRow<Real> row{block};
    const StoredStencil<Real, Real> a{&record};
    int active = 0;
    int held = 0;
    int out_of_range = 0;
    for_phases([&](int phase) {
      const Real value = diagonal(row, a, phase);
      active |= int{value > 0} << phase;
      held |= int{10 * (a.extra(row, phase) - 2 * a.volume_term(row, phase)) > value} << phase;
      out_of_range += int{value != 0} - int{value > least} * int{value < most};
    });
    const int at_junction = node.coarser == 0 ? 0 : cells_reaching_junction(node, a, row);
    record.flags[block] = active << active_flag |
                          (at_junction != 0 ? at_junction : active) << mean_flag |
                          held << held_flag;
    return out_of_range;
  }

  /// The cells of a block that sizeable faces connect, within it, to a T-junction. Only they count
  /// in its mean. Fluid behind a thin wall has nothing to say about that flux, and the large values
  /// in a sliver, or where β is far lower, can make the operator indefinite.
  OCTOMG_INLINE static int cells_reaching_junction(const kernels::TileNode& node,
                                                   const kernels::StoredStencil<Real, Real>& a,
                                                   kernels::ScalarRow<Real> row) {
    using namespace kernels;
    const auto junction_weight = [&](int phase, int axis) {
      const int side = 2 * axis + bit_of(phase, axis);
      const bool on_junction =
          node.is_junction(side) && block_at(row.block)[axis] == 3 * is_high(side);
      return on_junction ? a.outer(row, axis, phase) : 0;
    };
    Real strongest = 0;
    unrolled<24>([&](int n) { strongest = greater(strongest, junction_weight(n / 3, n % 3)); });
    const Real weak = strongest / 20;
    int reached = 0;
    for (int before = -1; before != reached && strongest > 0;) {
      before = reached;
      unrolled<24>([&](int n) {
        const int phase = n / 3;
        const int axis = n % 3;
        const bool partner = ((reached >> (phase ^ (1 << axis))) & 1) != 0;
        if (junction_weight(phase, axis) > weak || (partner && a.inner(row, axis, phase) > weak))
          reached |= 1 << phase;
      });
    }
    return reached;
  }
};

}  // namespace octomg::detail
