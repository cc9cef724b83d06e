// A row is the unit that formulas are written for. This one is a single block, for one GPU lane.
#pragma once

#include "octomg/kernels/layout/tile.hpp"

namespace octomg::kernels {

/// SimdRow has the same interface. Loads convert to Value, and stores from it.
template <class Value>
struct ScalarRow {
  using Pack = Value;
  int block;

  OCTOMG_INLINE static Pack all(Value value) { return value; }

  /// Whether one of the row's blocks lies on a side of the tile.
  OCTOMG_INLINE bool touches(int side) const {
    return block_at(block)[axis_of(side)] == 3 * is_high(side);
  }

  template <class T>
  OCTOMG_INLINE Pack load(const T* cells, int phase) const {
    return static_cast<Value>(cells[phase_offset(phase) + block]);
  }
  template <class T>
  OCTOMG_INLINE void store(T* cells, int phase, Pack value) const {
    cells[phase_offset(phase) + block] = static_cast<T>(value);
  }

  /// The cell that covers the block, in an octant of the parent tile.
  template <class T>
  OCTOMG_INLINE Pack load_above(const T* octant) const {
    return static_cast<Value>(octant[cell_index(block_at(block))]);
  }

  /// Stores f(phase) for the phases of a colour. All come first, so that no load waits for a store.
  template <int Colour = both_colours, class T, class F>
  OCTOMG_INLINE void store_phases(T* cells, const F& f) const {
    Pack values[8];
    for_phases<Colour>([&](int phase) { values[phase] = f(phase); });
    for_phases<Colour>([&](int phase) { store(cells, phase, values[phase]); });
  }

  /// The face between a cell and its partner in the block.
  template <class T>
  OCTOMG_INLINE Pack load_inner(const T* faces, int axis, int phase) const {
    return static_cast<Value>(faces[inner_face(axis, phase, block_at(block))]);
  }
  /// The face through which a cell leaves its block.
  template <class T>
  OCTOMG_INLINE Pack load_outer(const T* faces, int axis, int phase) const {
    const Int3 above = block_at(block).moved(axis, bit_of(phase, axis));
    return static_cast<Value>(faces[outer_face(axis, phase, above)]);
  }

  /// One bit of each block's flags, as 0 or 1.
  OCTOMG_INLINE Pack flag(const std::int32_t* flags, int bit) const {
    return static_cast<Value>((flags[block] >> bit) & 1);
  }

  /// Builds a pack from f(block coordinates).
  template <class F>
  OCTOMG_INLINE Pack gather(const F& f) const {
    return f(block_at(block));
  }
  /// Calls f(block coordinates, value) for each lane.
  template <class F>
  OCTOMG_INLINE void scatter(Pack value, const F& f) const {
    f(block_at(block), value);
  }
};

/// Up to two sums that a kernel takes over its cells. A GPU loads both at once.
template <class T>
struct alignas(sizeof(T) <= 8 ? 2 * sizeof(T) : alignof(T)) Sums {
  T first{}, second{};
};

}  // namespace octomg::kernels
