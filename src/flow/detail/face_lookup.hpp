// kernels::face_index for coordinates that the compiler cannot foresee. A CPU looks it up.
#pragma once

#include "octomg/kernels/layout/tile.hpp"

namespace octomg::detail {

#if OCTOMG_HAS_SIMD

struct FaceTable {
  std::int16_t indices[3][9][9][16] = {};

  constexpr FaceTable() {
    for (int n = 0; n < kernels::tile_faces; ++n) {
      const kernels::Face face = kernels::face_at(n);
      indices[face.axis][face.above.z][face.above.y][face.above.x] = static_cast<std::int16_t>(n);
    }
  }
};

inline constexpr FaceTable face_table;

inline int face_below(int axis, Int3 cell) {
  return face_table.indices[axis][cell.z][cell.y][cell.x];
}

#else

OCTOMG_INLINE int face_below(int axis, Int3 cell) { return kernels::face_index(axis, cell); }

#endif

}  // namespace octomg::detail
