// Errors that name the place of a bad value in a field.
#pragma once

#include "octomg/core/detail/sample.hpp"
#include "octomg/grid/detail/tree.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {

/// The grid's geometry, for use on the host.
inline const GridView& host_view(const Grid& grid) { return grid.view_on_host(); }

inline TileBox box_of(const Grid& grid, int tile) {
  const GridView view = host_view(grid);
  return {view.position(tile, {}), kernels::tile_side * view.size_in(tile)};
}

inline double value_at(const Array<const double>& field, Index n) {
  double value = 0;
  Kokkos::deep_copy(value, Kokkos::subview(field, n));
  return value;
}

[[noreturn]] inline void reject_face(const Grid& grid, const char* name,
                                     const Array<const double>& field, Index face,
                                     Allowed allowed) {
  reject(Function().named(name), value_at(field, face), host_view(grid).face_centre(face), allowed);
}

[[noreturn]] inline void reject_cell(const Grid& grid, const char* name,
                                     const Array<const double>& field, Index cell) {
  reject(Function().named(name), value_at(field, cell), host_view(grid).cell_centre(cell),
         Allowed::finite);
}

}  // namespace octomg::detail
