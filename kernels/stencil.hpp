// The coefficients of a tile, and the row of the matrix: Σ w·(p_i − p_j) + d·p_i.
//
// Differences come first, so single precision loses nothing to cancellation and constants are
// exactly in the null space.
#pragma once

#include "octomg/kernels/forms/scalar_row.hpp"
#include "octomg/kernels/layout/topology.hpp"

namespace octomg::kernels {

constexpr int active_flag = 0;  ///< bit active_flag + phase: the cell has a row in the matrix
constexpr int mean_flag = 8;    ///< bit mean_flag + phase: the cell counts in its block's mean
constexpr int held_flag = 16;   ///< bit held_flag + phase: the cell borders on a Dirichlet value

/// One bit of the word of a cell's block.
OCTOMG_INLINE bool bit_in(const std::int32_t* by_block, int bit, Int3 cell) {
  return ((by_block[block_index(block_of(cell))] >> bit) & 1) != 0;
}

template <class Real>
struct alignas(64) TileCoefficients {
  Real weight[tile_faces];  ///< w = β·(open area)/h
  Real extra[tile_cells];   ///< d: Dirichlet, Robin and volume terms
  std::int32_t flags[tile_blocks];
  Real volume_term[tile_cells];  ///< the part of d that coarsens by the plain sum
  Real extra_by_walls[16];  ///< of a walled tile: d by WalledStencil::walls_met, and zeros to fill
                            ///< the line
};

/// Stands for the coefficients of a leaf whose faces are closed or have one weight, and which has
/// no d, as in an image of pores. It takes a fifteenth of their room.
struct alignas(64) TileMask {
  std::int32_t inner[tile_blocks], outer[tile_blocks];  ///< a bit for each open face of each cell
  std::int32_t flags[tile_blocks];

  OCTOMG_INLINE static constexpr int bit(int axis, int phase) { return 8 * axis + phase; }

  OCTOMG_INLINE bool is_open(Int3 cell, int side) const {
    const int axis = axis_of(side);
    const bool leaves_block = (cell[axis] & 1) == is_high(side);
    return bit_in(leaves_block ? outer : inner, bit(axis, phase_of(cell)), cell);
  }
};

constexpr int uniform_slot = -1;  ///< the same coefficients in every cell: none are stored
constexpr int empty_slot = -2;    ///< no active cell: no kernel visits the tile

template <class Real>
struct alignas(16) TileStencil {
  int slot = empty_slot;
  Real weight = 0;            ///< of a uniform, walled or masked tile
  Real extra = 0;             ///< of a uniform tile, where it is all volume term
  bool is_shared = false;     ///< an earlier tile has the same slot, so it is likely to be in cache
  std::uint8_t walls = 0;     ///< by side, if the tile is uniform but for these sides of the domain
  bool has_no_extra = false;  ///< its record's d is zero throughout, as far from the boundary
  bool is_masked = false;     ///< its slot is among the masks

  OCTOMG_INLINE bool has_record() const { return slot >= 0 && !is_masked; }
};

/// The stencil of a tile with constant coefficients. Its weights are 1, times a common scale.
template <class Value>
struct UniformStencil {
  Value scale;
  Value d;

  template <class Row>
  OCTOMG_INLINE Value inner(Row /*row*/, int /*axis*/, int /*phase*/) const {
    return 1;
  }
  template <class Row>
  OCTOMG_INLINE Value outer(Row /*row*/, int /*axis*/, int /*phase*/) const {
    return 1;
  }
  template <class Row>
  OCTOMG_INLINE Value extra(Row /*row*/, int /*phase*/) const {
    return d;
  }
  template <class Row>
  OCTOMG_INLINE Value volume_term(Row /*row*/, int /*phase*/) const {
    return d;
  }
  template <class Row>
  OCTOMG_INLINE Value flag(Row /*row*/, int bit) const {
    return bit < held_flag ? 1 : 0;
  }
};

/// A tile that is uniform but for sides of the domain. It loads only a table of eight d.
template <class Value, class Real>
struct WalledStencil {
  Value scale;
  int walls;  ///< by side
  const TileCoefficients<Real>* stored;

  OCTOMG_INLINE int meets_wall(ScalarRow<Value> row, int axis, int phase) const {
    const int side = 2 * axis + bit_of(phase, axis);
    return int{row.touches(side)} & walls >> side;
  }
  /// A bit for each axis along which a cell lies on a wall.
  OCTOMG_INLINE int walls_met(ScalarRow<Value> row, int phase) const {
    int met = 0;
    unrolled<3>([&](int axis) { met |= meets_wall(row, axis, phase) << axis; });
    return met;
  }

  OCTOMG_INLINE Value inner(ScalarRow<Value> /*row*/, int /*axis*/, int /*phase*/) const {
    return 1;
  }
  OCTOMG_INLINE Value outer(ScalarRow<Value> row, int axis, int phase) const {
    return meets_wall(row, axis, phase) != 0 ? 0 : 1;
  }
  OCTOMG_INLINE Value extra(ScalarRow<Value> row, int phase) const {
    return stored->extra_by_walls[walls_met(row, phase)];
  }
  OCTOMG_INLINE Value flag(ScalarRow<Value> row, int bit) const {
    return bit < held_flag ? 1 : row.flag(stored->flags, bit);
  }
};

template <class Value>
struct MaskedStencil {
  Value scale;
  const TileMask* mask;

  template <class Row>
  OCTOMG_INLINE auto inner(Row row, int axis, int phase) const {
    return row.flag(mask->inner, TileMask::bit(axis, phase));
  }
  template <class Row>
  OCTOMG_INLINE auto outer(Row row, int axis, int phase) const {
    return row.flag(mask->outer, TileMask::bit(axis, phase));
  }
  template <class Row>
  OCTOMG_INLINE Value extra(Row /*row*/, int /*phase*/) const {
    return 0;
  }
  template <class Row>
  OCTOMG_INLINE Value volume_term(Row /*row*/, int /*phase*/) const {
    return 0;
  }
  template <class Row>
  OCTOMG_INLINE auto flag(Row row, int bit) const {
    return row.flag(mask->flags, bit);
  }
};

template <class Value, class Real>
struct StoredStencil {
  static constexpr Value scale = 1;
  const TileCoefficients<Real>* stored;
  const TileCoefficients<Real>* with_extra = stored;  ///< any record with the same d

  template <class Row>
  OCTOMG_INLINE auto inner(Row row, int axis, int phase) const {
    return row.load_inner(stored->weight, axis, phase);
  }
  template <class Row>
  OCTOMG_INLINE auto outer(Row row, int axis, int phase) const {
    return row.load_outer(stored->weight, axis, phase);
  }
  template <class Row>
  OCTOMG_INLINE auto extra(Row row, int phase) const {
    return row.load(with_extra->extra, phase);
  }
  template <class Row>
  OCTOMG_INLINE auto volume_term(Row row, int phase) const {
    return row.load(with_extra->volume_term, phase);
  }
  template <class Row>
  OCTOMG_INLINE auto flag(Row row, int bit) const {
    return row.flag(stored->flags, bit);
  }
};

/// The operator on every level.
template <class Real>
struct Matrix {
  Topology topology;
  const TileStencil<Real>* stencils;
  const TileCoefficients<Real>* pool;
  const TileMask* masks;
  int zeros_slot = 0;  ///< all tiles with no d read it in this record, which then stays in cache

  OCTOMG_INLINE const TileCoefficients<Real>* extra_of(const TileStencil<Real>& stencil) const {
    return pool + (stencil.has_no_extra ? zeros_slot : stencil.slot);
  }

  /// Calls f with the tile's stencil, so that f is compiled once for each kind.
  template <class Value, class F>
  OCTOMG_INLINE void with_stencil(int tile, const F& f) const {
    const TileStencil<Real> stencil = stencils[tile];
    if (stencil.slot < 0) {
      f(UniformStencil<Value>{stencil.weight, stencil.extra});
    } else if (stencil.is_masked) {
      f(MaskedStencil<Value>{stencil.weight, masks + stencil.slot});
    } else {
      f(StoredStencil<Value, Real>{pool + stencil.slot, extra_of(stencil)});
    }
  }

  /// Of a tile that has a slot.
  OCTOMG_INLINE const std::int32_t* flags_of(const TileStencil<Real>& stencil) const {
    return stencil.is_masked ? masks[stencil.slot].flags : pool[stencil.slot].flags;
  }

  // One value at a time, for set-up.
  OCTOMG_INLINE Real weight(CellAt cell, int side) const {
    const TileStencil<Real>& stencil = stencils[cell.tile];
    if (stencil.has_record()) return pool[stencil.slot].weight[face_of(cell.at, side)];
    return !stencil.is_masked || masks[stencil.slot].is_open(cell.at, side) ? stencil.weight : 0;
  }
  OCTOMG_INLINE Real extra(CellAt cell) const {
    const TileStencil<Real>& stencil = stencils[cell.tile];
    return stencil.has_record() ? pool[stencil.slot].extra[cell_index(cell.at)] : stencil.extra;
  }
  OCTOMG_INLINE Real volume_term(CellAt cell) const {
    const TileStencil<Real>& stencil = stencils[cell.tile];
    return stencil.has_record() ? pool[stencil.slot].volume_term[cell_index(cell.at)]
                                : stencil.extra;
  }
  OCTOMG_INLINE bool has(int flag, CellAt cell) const {
    const TileStencil<Real>& stencil = stencils[cell.tile];
    return stencil.slot < 0 ? stencil.slot == uniform_slot
                            : bit_in(flags_of(stencil), flag + phase_of(cell.at), cell.at);
  }
};

template <class F>
OCTOMG_INLINE auto over_axes(const F& term) {
  return term(0) + term(1) + term(2);
}

/// (A·p)_i for the cells of one phase in a row.
template <class Row, class Stencil, class Halo>
OCTOMG_INLINE auto multiply(Row row, const Stencil& a, const Halo& p, int phase) {
  const auto centre = p.centre(row, phase);
  const auto flux = [&](int axis) {
    return a.inner(row, axis, phase) * (centre - p.centre(row, phase ^ (1 << axis))) +
           a.outer(row, axis, phase) * (centre - p.outer(row, axis, phase));
  };
  return a.scale * over_axes(flux) + a.extra(row, phase) * centre;
}

/// Σ w + d.
template <class Row, class Stencil>
OCTOMG_INLINE auto diagonal(Row row, const Stencil& a, int phase) {
  const auto weights = [&](int axis) {
    return a.inner(row, axis, phase) + a.outer(row, axis, phase);
  };
  return a.scale * over_axes(weights) + a.extra(row, phase);
}

/// a / b, or zero where b is zero. For scalars and packs alike, and without a branch.
template <class A, class B>
OCTOMG_INLINE auto quotient(A a, B b) {
  constexpr B zero{};
  return (b > 0 ? a - zero : zero) / (b > 0 ? b : zero + 1);
}

/// The absolute value of a scalar or a pack.
template <class T>
OCTOMG_INLINE T magnitude(T value) {
  return value < 0 ? -value : value;
}

/// A caller's values in the active cells, and zero in the others, whatever they hold.
template <class Row, class Stencil, class T>
OCTOMG_INLINE auto active_part(Row row, const Stencil& a, const T* cells, int phase) {
  return a.flag(row, active_flag + phase) > 0 ? row.load(cells, phase) : Row::all(0);
}

/// The mean of a block. Counting its solid cells would take constants out of the null space.
template <class Row, class Stencil, class T>
OCTOMG_INLINE auto block_mean(Row row, const Stencil& a, const T* cells) {
  auto sum = Row::all(0);
  decltype(a.flag(row, 0)) count{};
  for_phases([&](int phase) {
    sum += a.flag(row, mean_flag + phase) * row.load(cells, phase);
    count += a.flag(row, mean_flag + phase);
  });
  return sum / (count > 0 ? count : count + 1);
}

}  // namespace octomg::kernels
