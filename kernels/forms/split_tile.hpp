// How a team walks the sparse rows and the aggregates of one tile.
#pragma once

#include "octomg/kernels/layout/split_cells.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// A halo that looks each value up where it is: slow, but good for a few blocks of a tile. Across a
/// T-junction it gives the coarse leaf's value.
template <class Real>
struct LookupHalo {
  const Topology& topology;
  const TileField<Real>& u;
  int tile;

  OCTOMG_INLINE Real centre(ScalarRow<Real> row, int phase) const {
    return row.load(u[tile], phase);
  }

  OCTOMG_INLINE Real outer(ScalarRow<Real> row, int axis, int phase) const {
    const int side = 2 * axis + bit_of(phase, axis);
    const TileNode& node = topology[tile];
    const Int3 block = block_at(row.block);
    if (node.is_junction(side)) {
      const CellAt other = topology.across({tile, block * 2 + bits_of(phase)}, side);
      return u[other.tile][cell_index(other.at)];
    }
    // Without a branch on the block. Beyond the domain the weights are zero.
    const Real* const own = u[tile];
    const Real* const beyond = node.neighbour[side] == no_tile ? own : u[node.neighbour[side]];
    const Real* const values = row.touches(side) ? beyond : own;
    return values[phase_offset(phase ^ (1 << axis)) +
                  block_index(block.with(axis, (block[axis] + sign_of(side)) & 3))];
  }
};

/// The same, with the ghost values of junction.hpp.
template <class Real>
struct LookupHaloWithGhosts : LookupHalo<Real> {
  Real mean;  ///< of the one block that it serves

  OCTOMG_INLINE Real outer(ScalarRow<Real> row, int axis, int phase) const {
    const int high = bit_of(phase, axis);
    const Real value = LookupHalo<Real>::outer(row, axis, phase);
    const bool is_ghost = this->topology[this->tile].is_junction(2 * axis + high) &&
                          block_at(row.block)[axis] == 3 * high;
    return is_ghost ? this->centre(row, phase) + (value - mean) / 2 : value;
  }
};

template <class Real, class Team>
struct SplitTile {
  const Matrix<Real>& matrix;
  const SplitCells<Real>& split;
  const Team& team;
  int tile;

  template <int Colour, class F>
  OCTOMG_INLINE void for_rows(const F& f) const {
    const int first = split.ranges[tile].rows[Colour == black ? 1 : 0];
    const int last = split.ranges[tile].rows[Colour == red ? 1 : 2];
    team.for_each(last - first, [&](int n) { f(first + n); });
  }

  /// Adds step(row) times the missed residual to the unknowns of a colour. The parts of a cell can
  /// be linked, so they move at once, which also keeps a symmetric cycle symmetric.
  template <int Colour, class Step>
  OCTOMG_INLINE void relax(const TileField<Real>& u, const Step& step) const {
    const auto change = [&](int row) {
      return step(split.rows[row]) * split.missed_residual(u, row);
    };
    const int end = split.ranges[tile].rows[2];
    for_rows<Colour>([&](int row) {
      if (!split.rows[row].is_part()) split.in_tile(u, row) += change(row);
      if (split.rows[row].part != 0) return;
      Real changes[max_parts];
      int parts = 0;
      for (; row + parts < end && split.rows[row + parts].part == parts; ++parts)
        changes[parts] = change(row + parts);
      for (int part = 0; part < parts; ++part) split.u[row + part] += changes[part];
    });
  }

  /// Calls f(aggregate, its u*, its block, the tile's stencil).
  template <class F>
  OCTOMG_INLINE void for_aggregates(const F& f) const {
    const int first = split.ranges[tile].aggregates[0];
    matrix.template with_stencil<Real>(tile, [&](const auto a) {
      team.for_each(split.ranges[tile].aggregates[1] - first, [&](int n) {
        const Aggregate& aggregate = split.aggregates[first + n];
        f(aggregate, split.start[first + n], ScalarRow<Real>{aggregate.block}, a);
      });
    });
  }

  /// Calls f with the phase of each active one.
  template <int Colour = both_colours, class Stencil, class F>
  OCTOMG_INLINE static void for_whole_cells(const Aggregate& aggregate, const Stencil& a,
                                            const F& f) {
    for_phases<Colour>([&](int phase) {
      if (((aggregate.whole_cells >> phase) & 1) == 0) return;
      if (a.flag(ScalarRow<Real>{aggregate.block}, active_flag + phase) > 0) f(phase);
    });
  }

  template <class F>
  OCTOMG_INLINE void for_members(const Aggregate& aggregate, const F& f) const {
    for (int n = aggregate.first_member; n < aggregate.last_member; ++n) f(split.members[n]);
  }

  template <class F>
  OCTOMG_INLINE void for_parts(const Aggregate& aggregate, const F& f) const {
    for_members(aggregate, [&](int row) {
      if (split.rows[row].is_part()) f(row);
    });
  }

  /// The parent tile's own value above an aggregate, whether or not that cell is split.
  OCTOMG_INLINE Real& cell_above(const Aggregate& aggregate, const TileField<Real>& field) const {
    const TileNode& node = matrix.topology[tile];
    return field[node.parent][cell_index(node.in_parent(block_at(aggregate.block)))];
  }

  /// The value of the unknown above an aggregate, in the field that `cells` and `parts` make up.
  OCTOMG_INLINE Real& above(const Aggregate& aggregate, const TileField<Real>& cells,
                            Real* parts) const {
    return aggregate.part_above == no_row ? cell_above(aggregate, cells)
                                          : parts[aggregate.part_above];
  }
};

}  // namespace octomg::kernels
