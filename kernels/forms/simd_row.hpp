// A row of four or eight blocks, one for each lane of a SIMD vector. ScalarRow documents the calls.
#pragma once

#include "octomg/kernels/forms/scalar_row.hpp"

#if OCTOMG_HAS_SIMD

#include <cstring>

namespace octomg::kernels {

template <class T, int Width>
using Vector [[gnu::vector_size(Width * sizeof(T))]] = T;

#if defined(__AVX__) || defined(OCTOMG_CHOOSES_AVX2)
constexpr int float_lanes = 8;
#else
constexpr int float_lanes = 4;
#endif

/// Picks lanes of a and then b by number.
template <int... Lanes, class Pack>
OCTOMG_INLINE Pack shuffled(Pack a, Pack b) {
#if defined(__clang__) || __GNUC__ >= 12
  return __builtin_shufflevector(a, b, Lanes...);
#else
  using Lane = std::conditional_t<sizeof a[0] == 4, std::int32_t, std::int64_t>;
  return __builtin_shuffle(a, b, Vector<Lane, sizeof...(Lanes)>{Lanes...});
#endif
}

template <class T, int Half = 4>
OCTOMG_INLINE Vector<T, 2 * Half> joined(Vector<T, Half> a, Vector<T, Half> b) {
#if defined(__clang__) || __GNUC__ >= 12
  if constexpr (Half == 2)
    return __builtin_shufflevector(a, b, 0, 1, 2, 3);
  else
    return __builtin_shufflevector(a, b, 0, 1, 2, 3, 4, 5, 6, 7);
#else
  if constexpr (Half == 2)
    return Vector<T, 4>{a[0], a[1], b[0], b[1]};
  else
    return Vector<T, 8>{a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]};
#endif
}

/// Four lanes are a *line* of blocks along x; eight are two lines, next to each other in y.
template <class Value>
struct SimdRow {
  static constexpr int width = sizeof(Value) == 4 ? float_lanes : 4;
  using Pack = Vector<Value, width>;
  int block;  ///< of lane 0

  OCTOMG_INLINE static Pack all(Value value) { return value - Pack{}; }
  OCTOMG_INLINE Int3 origin() const { return {0, (block >> 2) & (width == 8 ? 2 : 3), block >> 4}; }

  OCTOMG_INLINE bool touches(int side) const {
    return block_at(block + is_high(side) * (width - 1))[axis_of(side)] == 3 * is_high(side);
  }

  template <int Width = width, class T>
  OCTOMG_INLINE static Vector<Value, Width> read(const T* from) {
    Vector<T, Width> raw;
    std::memcpy(&raw, from, sizeof raw);
    // GCC widens a vector in two halves, but a list of its lanes in one instruction.
    if constexpr (sizeof(T) < sizeof(Value))
      return Vector<Value, 4>{raw[0], raw[1], raw[2], raw[3]};
    else
      return __builtin_convertvector(raw, Vector<Value, Width>);
  }

  /// Makes each line by line(its first block).
  template <class F>
  OCTOMG_INLINE Pack by_lines(const F& line) const {
    if constexpr (width == 4) {
      return line(origin());
    } else {
      return joined<Value>(line(origin()), line(origin().moved(1, 1)));
    }
  }

  /// Reads each line from where address(its first block) points.
  template <class F>
  OCTOMG_INLINE Pack read_lines(const F& address) const {
    return by_lines([&](Int3 line) { return read<4>(address(line)); });
  }

  /// The four cells of a parent's octant that cover a line. Those of one phase lie side by side.
  template <class T>
  OCTOMG_INLINE static Vector<Value, 4> read_above(const T* octant, Int3 line) {
    const auto pairs = joined<Value, 2>(read<2>(octant + cell_index(line)),
                                        read<2>(octant + cell_index(line.with(0, 1))));
    return shuffled<0, 2, 1, 3>(pairs, pairs);
  }

  /// Moves each line one block along x, taking the vacated lane from the next tile's line.
  OCTOMG_INLINE static Pack shifted(Pack own, Pack next, bool high) {
    if constexpr (width == 4) {
      return high ? shuffled<1, 2, 3, 4>(own, next) : shuffled<3, 4, 5, 6>(next, own);
    } else {
      return high ? shuffled<1, 2, 3, 8, 5, 6, 7, 12>(own, next)
                  : shuffled<3, 8, 9, 10, 7, 12, 13, 14>(next, own);
    }
  }

  template <class T>
  OCTOMG_INLINE Pack load(const T* cells, int phase) const {
    return read(cells + phase_offset(phase) + block);
  }
  template <class T>
  OCTOMG_INLINE void store(T* cells, int phase, Pack value) const {
    // Not memcpy: a store of T leaves the compiler free to keep pointers in registers.
    using Unaligned [[gnu::vector_size(width * sizeof(T)), gnu::aligned(alignof(T))]] = T;
    *reinterpret_cast<Unaligned*>(cells + phase_offset(phase) + block) =
        __builtin_convertvector(value, Vector<T, width>);
  }

  template <int Colour = both_colours, class T, class F>
  OCTOMG_INLINE void store_phases(T* cells, const F& f) const {
    unrolled<2>([&](auto colour) {  // one at a time, so that the values fit in registers
      if (Colour != both_colours && Colour != colour) return;
      Pack values[8];
      for_phases<decltype(colour)::value>([&](int phase) { values[phase] = f(phase); });
      for_phases<decltype(colour)::value>([&](int phase) { store(cells, phase, values[phase]); });
    });
  }

  template <class T>
  OCTOMG_INLINE Pack load_above(const T* octant) const {
    return by_lines([&](Int3 line) { return read_above(octant, line); });
  }

  /// Stores each block's value in its mirror image along an axis.
  OCTOMG_INLINE void store_mirrored(Value* cells, int phase, int axis, Pack value) const {
    if constexpr (width == 4) {
      if (axis == 0) value = shuffled<3, 2, 1, 0>(value, value);
    } else {
      if (axis == 0) value = shuffled<3, 2, 1, 0, 7, 6, 5, 4>(value, value);
      if (axis == 1) value = shuffled<4, 5, 6, 7, 0, 1, 2, 3>(value, value);
    }
    SimdRow{(block ^ (3 << 2 * axis)) & -width}.store(cells, phase, value);
  }

  template <class T>
  OCTOMG_INLINE Pack load_inner(const T* faces, int axis, int phase) const {
    return read(faces + face_group(axis, phase) + block);
  }
  template <class T>
  OCTOMG_INLINE Pack load_outer(const T* faces, int axis, int phase) const {
    const auto address = [&](Int3 line) {
      return faces + outer_face(axis, phase, line.moved(axis, bit_of(phase, axis)));
    };
    return axis == 0 ? read_lines(address) : read(address(origin()));
  }

  OCTOMG_INLINE Pack flag(const std::int32_t* flags, int bit) const {
    Vector<std::int32_t, width> raw;
    std::memcpy(&raw, flags + block, sizeof raw);
    return __builtin_convertvector((raw >> bit) & 1, Pack);
  }

  template <class F>
  OCTOMG_INLINE Pack gather(const F& f) const {
    const auto lane = [&](int n) { return f(origin() + Int3{n & 3, n >> 2, 0}); };
    if constexpr (width == 4) {
      return Pack{lane(0), lane(1), lane(2), lane(3)};
    } else {
      return Pack{lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)};
    }
  }
  template <class F>
  OCTOMG_INLINE void scatter(Pack value, const F& f) const {
    unrolled<width>([&](int n) { f(origin() + Int3{n & 3, n >> 2, 0}, value[n]); });
  }
};

}  // namespace octomg::kernels

#endif
