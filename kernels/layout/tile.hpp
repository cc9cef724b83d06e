// The memory layout of a tile.
//
// A tile's 8³ cells form 4³ *blocks* of 2³ cells; a cell's place in its block is its *phase*. The
// tile stores the 64 cells of one phase together, the four red phases before the four black ones.
// So a half-sweep uses every SIMD lane and every byte of the lines it loads, and all that involves
// a block (restriction, prolongation, coarsening, the T-junction mean) stays within one lane.
#pragma once

#include "octomg/kernels/triple.hpp"

namespace octomg::kernels {

constexpr int tile_side = 8;
constexpr int tile_cells = 512;
constexpr int tile_blocks = 64;
constexpr int axis_faces = 576;  ///< 9 × 8 × 8: a tile holds its own copy of the faces it shares
constexpr int tile_faces = 3 * axis_faces;

constexpr int red = 0;
constexpr int black = 1;
constexpr int both_colours = 2;

// The six sides of a cell or tile are numbered x_min, x_max, y_min, y_max, z_min, z_max.
OCTOMG_INLINE constexpr int axis_of(int side) { return side >> 1; }
OCTOMG_INLINE constexpr int is_high(int side) { return side & 1; }
OCTOMG_INLINE constexpr int sign_of(int side) { return 2 * is_high(side) - 1; }

// A phase, like an octant, is three bits: x + 2y + 4z.
OCTOMG_INLINE constexpr int bit_of(int phase, int axis) { return (phase >> axis) & 1; }
OCTOMG_INLINE constexpr Int3 bits_of(int phase) {
  return {phase & 1, (phase >> 1) & 1, phase >> 2};
}
OCTOMG_INLINE constexpr int phase_of(Int3 c) { return (c.x & 1) + 2 * (c.y & 1) + 4 * (c.z & 1); }
OCTOMG_INLINE constexpr int colour_of(int phase) { return (phase ^ phase >> 1 ^ phase >> 2) & 1; }
OCTOMG_INLINE constexpr int phase_offset(int phase) {
  return tile_blocks * (4 * colour_of(phase) + (phase >> 1));
}

// Sets of a block's cells, with a bit for each phase.
OCTOMG_INLINE constexpr int low_phases(int axis) {
  return axis == 0 ? 0x55 : (axis == 1 ? 0x33 : 0x0f);
}
/// The partners of some cells along an axis.
OCTOMG_INLINE constexpr int mirrored(int phases, int axis) {
  return (phases & low_phases(axis)) << (1 << axis) | (phases & ~low_phases(axis)) >> (1 << axis);
}

OCTOMG_INLINE constexpr int block_index(Int3 b) { return b.x + 4 * b.y + 16 * b.z; }
OCTOMG_INLINE constexpr Int3 block_at(int block) {
  return {block & 3, (block >> 2) & 3, block >> 4};
}
OCTOMG_INLINE constexpr Int3 block_of(Int3 c) { return {c.x >> 1, c.y >> 1, c.z >> 1}; }

OCTOMG_INLINE constexpr int cell_index(Int3 c) {
  return phase_offset(phase_of(c)) + block_index(block_of(c));
}
OCTOMG_INLINE constexpr Int3 cell_at(int index) {
  const int y = (index >> 6) & 1;
  const int z = (index >> 7) & 1;
  return block_at(index & 63) * 2 + Int3{(index >> 8) ^ y ^ z, y, z};
}

/// Add the index of a cell of the first octant, and you have that of its like in this octant.
OCTOMG_INLINE constexpr int octant_offset(int octant) { return cell_index(bits_of(octant) * 4); }

/// The n-th of the 64 cells that touch a side of the tile.
OCTOMG_INLINE constexpr Int3 side_cell(int side, int n) {
  const int depth = is_high(side) * (tile_side - 1);
  const int a = n & 7;
  const int b = n >> 3;
  return axis_of(side) == 0 ? Int3{depth, a, b}
                            : (axis_of(side) == 1 ? Int3{a, depth, b} : Int3{a, b, depth});
}
OCTOMG_INLINE constexpr bool touches(Int3 cell, int side) {
  return cell[axis_of(side)] == is_high(side) * (tile_side - 1);
}

// Faces along an axis come in four groups of 144, one for each phase across that axis: the 64 faces
// inside blocks, then the 80 between blocks. A row's faces are therefore contiguous too.
OCTOMG_INLINE constexpr int face_group(int axis, int phase) {
  const int across =
      axis == 0 ? phase >> 1 : (axis == 1 ? (phase & 1) + (phase >> 2) * 2 : phase & 3);
  return axis * axis_faces + across * 144;
}
OCTOMG_INLINE constexpr int inner_face(int axis, int phase, Int3 block) {
  return face_group(axis, phase) + block_index(block);
}
/// The face below `block`, whose coordinate along the axis may be 4.
OCTOMG_INLINE constexpr int outer_face(int axis, int phase, Int3 block) {
  return face_group(axis, phase) + tile_blocks + block.x +
         (axis == 0 ? 5 : 4) * (block.y + (axis == 1 ? 5 : 4) * block.z);
}

/// The face below cell `c` along an axis, on which its coordinate may be 8.
OCTOMG_INLINE constexpr int face_index(int axis, Int3 c) {
  return (c[axis] & 1) != 0 ? inner_face(axis, phase_of(c), block_of(c))
                            : outer_face(axis, phase_of(c), block_of(c));
}
OCTOMG_INLINE constexpr int face_of(Int3 cell, int side) {
  return face_index(axis_of(side), cell.moved(axis_of(side), is_high(side)));
}

struct Face {
  int axis;
  Int3 above;  ///< the cell above it
};

/// The inverse of face_index.
OCTOMG_INLINE constexpr Face face_at(int index) {
  const int axis = index / axis_faces;
  const int across = index / 144 % 4;
  const int n = index % 144 - tile_blocks;
  const Int3 phase = axis == 0 ? bits_of(2 * across)
                               : bits_of(axis == 1 ? (across & 1) + (across >> 1) * 4 : across);
  if (n < 0) return {axis, (block_at(n + tile_blocks) * 2 + phase).moved(axis, 1)};
  const Int3 block = axis == 0 ? Int3{n % 5, n / 5 % 4, n / 20}
                               : (axis == 1 ? Int3{n % 4, n / 4 % 5, n / 20} : block_at(n));
  return {axis, block * 2 + phase};
}

struct CellSide {
  Int3 cell;
  int side;
};

/// A face as a side of one of its tile's cells: the low side, except at the tile's high end.
OCTOMG_INLINE constexpr CellSide owner_of_face(int index) {
  const Face face = face_at(index);
  const int high = face.above[face.axis] / tile_side;
  return {face.above.moved(face.axis, -high), 2 * face.axis + high};
}

template <int N>
struct Constant {
  static constexpr int value = N;
  OCTOMG_INLINE constexpr operator int() const { return N; }
};

/// Calls f with the constants 0 to Count - 1, so that the index arithmetic above folds away.
template <int Count, int N = 0, class F>
OCTOMG_INLINE void unrolled(const F& f) {
  if constexpr (N < Count) {
    f(Constant<N>{});
    unrolled<Count, N + 1>(f);
  }
}

/// Calls f with each phase of a colour, or of both.
template <int Colour = both_colours, int Phase = 0, class F>
OCTOMG_INLINE void for_phases(const F& f) {
  if constexpr (Phase < 8) {
    if constexpr (Colour == both_colours || colour_of(Phase) == Colour) f(Phase);
    for_phases<Colour, Phase + 1>(f);
  }
}

}  // namespace octomg::kernels
