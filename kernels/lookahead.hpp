// Software prefetch for the SIMD form.
//
// A half-sweep reads one kilobyte here and one there, which defeats a CPU's own prefetcher, and a
// burst of prefetches stalls on the miss queue. So a kernel names what a later tile will read, and
// the loop over this tile's rows asks for it a few lines at a time.
#pragma once

#include "octomg/kernels/stencil.hpp"

#if OCTOMG_HAS_SIMD

namespace octomg::kernels {

class Lookahead {
 public:
  static constexpr int tiles_ahead = 2;

  template <class T>
  void cells(const T* tile, int colour = both_colours) {
    if (colour == both_colours) return range(tile, tile_cells);
    range(tile + colour * (tile_cells / 2), tile_cells / 2);
  }

  template <class Real>
  void stencil(const Matrix<Real>& matrix, int tile, int colour = both_colours) {
    const int slot = matrix.stencils[tile].slot;
    if (slot < 0 || matrix.stencils[tile].is_shared) return;
    range(matrix.pool[slot].weight, tile_faces);
    cells(matrix.pool[slot].extra, colour);
  }

  /// What cells of a colour read in those neighbours that are not in cache or on their way there.
  template <int Colour = both_colours, class T>
  OCTOMG_FLATTEN [[gnu::noinline]] void halo(const Topology& topology, const TileField<T>& field,
                                             int tile) {
    unrolled<6>([&](int side) {
      const int next = topology[tile].neighbour[side];
      if (next == no_tile || (next > tile - 64 && next <= tile + 1)) return;
      const T* const values = field[next];
      for_phases([&](int phase) {
        if (colour_of(phase) == Colour || bit_of(phase, axis_of(side)) == is_high(side)) return;
        const T* const first = values + phase_offset(phase);
        if (axis_of(side) == 2) return prefetch(first + (is_high(side) != 0 ? 0 : 48));
        for (std::size_t n = 0; n < sizeof(T) / 4; ++n) short_[shorts_++] = bytes(first) + 256 * n;
      });
    });
  }

  /// Asks for one of Parts equal parts of all that was named.
  template <int Parts>
  void fetch(int part) const {
    for (int n = 0; n < longs_; ++n) {
      unrolled<16 / Parts>(
          [&](int line) { prefetch(long_[n] + Index{64} * (part * (16 / Parts) + line)); });
    }
    if (part % (Parts / 4) != 0) return;
    for (int n = 0; n < shorts_; ++n) prefetch(short_[n] + Index{64} * (part / (Parts / 4)));
  }

 private:
  static void prefetch(const void* address) {
    __builtin_prefetch(address);
    asm volatile("");  // or GCC takes the callers for functions without effect, and drops them
  }

  static const char* bytes(const void* address) { return static_cast<const char*>(address); }

  template <class T>
  void range(const T* first, std::size_t count) {
    for (std::size_t at = 0; at < count * sizeof(T); at += 1024)
      long_[longs_++] = bytes(first) + at;
  }

  const char* long_[40];   ///< pieces of 16 cache lines
  const char* short_[32];  ///< pieces of 4
  int longs_ = 0;
  int shorts_ = 0;
};

}  // namespace octomg::kernels

#endif
