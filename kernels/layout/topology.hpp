// The neighbour table: the only way from one tile to another.
#pragma once

#include "octomg/kernels/layout/tile.hpp"

namespace octomg::kernels {

constexpr int no_tile = -1;
constexpr int remote_tile = -2;  ///< a child that only other ranks hold

struct TileNode {
  Int3 at;  ///< in tiles of this level
  int level;
  int parent;
  int neighbour[6];  ///< a tile of this level, a leaf one level coarser, or no_tile
  int coarser;       ///< bit s: neighbour[s] is coarser. Only leaves have such T-junctions.

  OCTOMG_INLINE bool is_junction(int side) const { return ((coarser >> side) & 1) != 0; }
  /// A bit for each side at which the domain ends.
  OCTOMG_INLINE int walls() const {
    int bits = 0;
    for (int side = 0; side < 6; ++side) bits |= int{neighbour[side] == no_tile} << side;
    return bits;
  }

  /// The parent's cell that covers a block of this tile.
  OCTOMG_INLINE Int3 in_parent(Int3 block) const { return bits_of(phase_of(at)) * 4 + block; }
};

struct Children {
  int tile[8];  ///< by octant; no_tile outside the domain, or remote_tile
};

struct CellAt {
  int tile;
  Int3 at;

  OCTOMG_INLINE Index index() const { return Index{tile} * tile_cells + cell_index(at); }
  OCTOMG_INLINE Index face(int side) const { return Index{tile} * tile_faces + face_of(at, side); }
};

OCTOMG_INLINE CellAt cell_from_index(Index index) {
  return {static_cast<int>(index / tile_cells), cell_at(static_cast<int>(index % tile_cells))};
}

/// Leaf tiles are numbered first, then inner tiles; each kind by level, then in Morton order.
struct Topology {
  const TileNode* nodes;
  const Children* children;
  int leaf_count;

  OCTOMG_INLINE const TileNode& operator[](int tile) const { return nodes[tile]; }
  OCTOMG_INLINE bool is_inner(int tile) const { return tile >= leaf_count; }
  OCTOMG_INLINE int child(int tile, int octant) const {
    return children[tile - leaf_count].tile[octant];
  }

  /// The leaf of the same level across a side, or no_tile.
  OCTOMG_INLINE int peer(int tile, int side) const {
    const int next = nodes[tile].neighbour[side];
    return nodes[tile].is_junction(side) || is_inner(next) ? no_tile : next;
  }

  /// Whether no side has a T-junction, seen from either end.
  OCTOMG_INLINE bool has_only_peers(int tile) const {
    for (int side = 0; side < 6; ++side) {
      if (peer(tile, side) != nodes[tile].neighbour[side]) return false;
    }
    return true;
  }

  /// The cell across a side: of the same level (leaf or inner), a coarser leaf, or in no_tile.
  OCTOMG_INLINE CellAt across(CellAt cell, int side) const {
    const int axis = axis_of(side);
    if (!touches(cell.at, side)) return {cell.tile, cell.at.moved(axis, sign_of(side))};
    const TileNode& node = nodes[cell.tile];
    const Int3 at = node.is_junction(side) ? node.in_parent(block_of(cell.at)) : cell.at;
    return {node.neighbour[side], at.with(axis, tile_side - 1 - cell.at[axis])};
  }

  /// One of the eight children of an inner cell.
  OCTOMG_INLINE CellAt refined(CellAt cell, int phase) const {
    const Int3 octant = cell.at / 4;
    return {child(cell.tile, phase_of(octant)), (cell.at - octant * 4) * 2 + bits_of(phase)};
  }

  /// Calls f(leaf cell, share of the face) for the none, one or four leaves across a side.
  OCTOMG_EITHER_SIDE
  template <class F>
  OCTOMG_INLINE void for_leaves_across(CellAt cell, int side, const F& f) const {
    const CellAt other = across(cell, side);
    if (other.tile == no_tile) return;
    if (!is_inner(other.tile)) return f(other, 1.0);
    for (int phase = 0; phase < 8; ++phase) {
      if (bit_of(phase, axis_of(side)) != is_high(side)) f(refined(other, phase), 0.25);
    }
  }
};

/// What the tiles of a family have in common.
struct alignas(16) Kinship {
  int parent;
  int members;         ///< a bit for each octant that has a tile
  int ends_halfway;    ///< a bit for each axis along which the domain ends within the parent
  int follows_a_half;  ///< the same for the tile below the parent, across a periodic side
};

/// The tiles of a list that have one parent.
struct Family {
  Kinship kin;
  int tile[8];  ///< by octant, or no_tile
};

/// The tiles that a kernel runs on. The device form takes them by families.
struct TileList {
  const int* tiles = nullptr;
  int count = 0;
  const Family* families = nullptr;
  int family_count = 0;
};

/// Cell values by tile. Inner tiles lie apart, so that a caller's field holds leaves only.
template <class T>
struct TileField {
  T* leaves = nullptr;
  T* inner = nullptr;
  int leaf_count = 0;

  OCTOMG_INLINE T* operator[](int tile) const {
    // Choosing among plain values takes no branch on a GPU.
    const TileField copy = *this;
    const bool is_leaf = tile < copy.leaf_count;
    T* const first = is_leaf ? copy.leaves : copy.inner;
    return first + Index{tile - (is_leaf ? 0 : copy.leaf_count)} * tile_cells;
  }
};

}  // namespace octomg::kernels
