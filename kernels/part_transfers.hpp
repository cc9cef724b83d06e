// Between tiles and a sparse coarse level that has a row for each part of a block.
#pragma once

#include "octomg/kernels/forms/family_scratch.hpp"
#include "octomg/kernels/layout/block_parts.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

/// Sums b − A·u over each part, into rows that must be zero.
template <class Real, class T>
struct RestrictToParts {
  using Value = T;
  Matrix<Real> matrix;
  TileField<T> u, b;
  const BlockParts* parts;
  double* coarse;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    const T* const rhs = b[tile];
    const BlockParts* const own = parts + Index{tile} * tile_blocks;
    team.with_stencil(matrix, tile, [&](const auto a) {
      team.with_halo(matrix.topology, a, u, tile, [&](const auto& halo) {
        team.for_rows([&](auto row) {
          typename decltype(row)::Pack residuals[8];
          auto sum = row.all(0);
          for_phases([&](int phase) {
            sum += residuals[phase] = row.load(rhs, phase) - multiply(row, a, halo, phase);
          });
          bool has_divided = false;
          row.scatter(sum, [&](Int3 block, T total) {
            const BlockParts to = own[block_index(block)];
            if (to.is_whole()) coarse[to.first_row] = total;
            has_divided = has_divided || !to.is_whole();
          });
          if (!has_divided) return;
          for_phases([&](int phase) {
            row.scatter(residuals[phase], [&](Int3 block, T residual) {
              const BlockParts to = own[block_index(block)];
              if (!to.is_whole() && to.row_of(phase) != no_row)
                coarse[to.row_of(phase)] += residual;
            });
          });
        });
      });
    });
  }

  OCTOMG_INLINE void stage(const Stager<Value>& stager) const { stager.tiles(matrix.topology, u); }

  template <class Lookahead>
  void reads(Lookahead& ahead, int tile) const {
    ahead.cells(u[tile]);
    ahead.cells(b[tile]);
    ahead.halo(matrix.topology, u, tile);
    ahead.stencil(matrix, tile);
  }
};

/// Adds to each cell its part's value, times a scale.
template <class T>
struct ProlongFromParts {
  using Value = T;
  TileField<T> u;
  const BlockParts* parts;
  const double* coarse;
  double scale;

  template <class Team>
  OCTOMG_INLINE void operator()(const Team& team, int tile) const {
    T* const out = u[tile];
    team.for_each(tile_blocks, [&](int block) {
      const BlockParts own = parts[Index{tile} * tile_blocks + block];
      if (own.is_whole()) {
        const auto change = static_cast<T>(scale * coarse[own.first_row]);
        return for_phases([&](int phase) { out[phase_offset(phase) + block] += change; });
      }
      for_phases([&](int phase) {
        const int from = own.row_of(phase);
        if (from != no_row)
          out[phase_offset(phase) + block] += static_cast<T>(scale * coarse[from]);
      });
    });
  }
};

}  // namespace octomg::kernels
