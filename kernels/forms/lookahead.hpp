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

  /// Pieces of four cache lines. They lie apart, so that the rest can stay in registers.
  struct HaloPieces {
    const char* first[32];
    int count = 0;
  };

  explicit Lookahead(HaloPieces& halo) : halo_(halo) {}

  /// The first three fields that a kernel names are fetched.
  template <class T>
  void cells(const T* tile, int colour = both_colours) {
    constexpr int half = tile_cells / 2;
    const int count = colour == both_colours ? tile_cells : half;
    if (field_count_ == max_fields) return;
    fields_[field_count_++] = {bytes(colour == black ? tile + half : tile), lines_of<T>(count)};
  }

  /// Counts as a field.
  void faces(const double* tile) {
    if (field_count_ < max_fields)
      fields_[field_count_++] = {bytes(tile), lines_of<double>(tile_faces)};
  }

  template <class Real>
  void stencil(const Matrix<Real>& matrix, int tile, int colour = both_colours) {
    const TileStencil<Real>& stencil = matrix.stencils[tile];
    weights_.lines = lines_of<Real>(tile_faces);
    extra_.lines = lines_of<Real>(colour == both_colours ? tile_cells : tile_cells / 2);
    if (stencil.is_masked) mask_.first = bytes(matrix.masks + stencil.slot);
    if (!stencil.has_record() || stencil.is_shared) return;
    weights_.first = bytes(matrix.pool[stencil.slot].weight);
    extra_.first = bytes(matrix.extra_of(stencil)->extra + (colour == black ? tile_cells / 2 : 0));
  }

  template <class Real>
  static void flags(const Matrix<Real>& matrix, int tile) {
    const TileStencil<Real>& stencil = matrix.stencils[tile];
    if (stencil.slot >= 0)
      Span{bytes(matrix.flags_of(stencil)), lines_of<std::int32_t>(tile_blocks)}.fetch<1>(0);
  }

  /// What cells of a colour read in those neighbours that are not in cache or on their way there.
  template <int Colour = both_colours, class T>
  void halo(const Topology& topology, const TileField<T>& field, int tile) {
    name_halo<Colour>(topology[tile], field, tile, halo_);
  }

  /// The tile's parent, and those neighbours of it that are not in cache. Each of eight siblings
  /// asks for one phase of them.
  template <class T>
  void coarse_halo(const Topology& topology, const TileField<T>& field, int tile) {
    name_coarse_halo(topology, field, tile, halo_);
  }

  /// Asks for one of Parts equal parts of all that was named.
  template <int Parts>
  void fetch(int part) const {
    unrolled<max_fields>([&](int n) { fields_[n].fetch<Parts>(part); });
    if (weights_.first != nullptr) {
      weights_.fetch<Parts>(part);
      extra_.fetch<Parts>(part);
    }
    if (mask_.first != nullptr) mask_.fetch<Parts>(part);
    for (int n = part; n < halo_.count; n += Parts) Span{halo_.first[n], 4}.fetch<1>(0);
  }

 private:
  static constexpr int max_fields = 3;
  static constexpr Index line_bytes = 64;

  struct Span {
    const char* first = nullptr;
    int lines = 0;

    template <int Parts>
    void fetch(int part) const {
      const int share = (lines + Parts - 1) / Parts;
      for (int line = 0; line < share; ++line)
        prefetch(first + line_bytes * share * part + line_bytes * line);
    }
  };

  template <int Colour, class T>
  OCTOMG_FLATTEN [[gnu::noinline]] static void name_halo(const TileNode& node,
                                                         const TileField<T> field, int tile,
                                                         HaloPieces& halo) {
    unrolled<6>([&](int side) {
      const int next = node.neighbour[side];
      if (next == no_tile || (next > tile - 64 && next <= tile + 1)) return;
      const T* const values = field[next];
      for_phases([&](int phase) {
        if (colour_of(phase) == Colour || bit_of(phase, axis_of(side)) == is_high(side)) return;
        const T* const first = values + phase_offset(phase);
        if (axis_of(side) == 2) return prefetch(first + (is_high(side) != 0 ? 0 : 48));
        for (std::size_t n = 0; n < sizeof(T) / 4; ++n)
          halo.first[halo.count++] = bytes(first) + 256 * n;
      });
    });
  }

  template <class T>
  OCTOMG_FLATTEN [[gnu::noinline]] static void name_coarse_halo(const Topology topology,
                                                                const TileField<T> field, int tile,
                                                                HaloPieces& halo) {
    const TileNode& node = topology[tile];
    const int octant = phase_of(node.at);
    const auto name = [&](const T* first) {
      for (std::size_t n = 0; n < sizeof(T) / 4; ++n)
        halo.first[halo.count++] = bytes(first) + 256 * n;
    };
    for (int side = 0; side < 6; ++side) {
      const int next = topology[node.parent].neighbour[side];
      if (next == no_tile || (next > node.parent - 8 && next < node.parent)) continue;
      name(field[next] + phase_offset(octant));
    }
    if (octant != 0) return;
    for_phases([&](int phase) { name(field[node.parent] + phase_offset(phase)); });
  }

  static const char* bytes(const void* address) { return static_cast<const char*>(address); }

  template <class T>
  static constexpr int lines_of(int count) {
    return static_cast<int>(count * sizeof(T) / line_bytes);
  }

  Span fields_[max_fields], weights_, extra_;
  Span mask_{nullptr, lines_of<std::int32_t>(2 * tile_blocks)};  // its faces
  int field_count_ = 0;
  HaloPieces& halo_;
};

}  // namespace octomg::kernels

#endif
