// A face field that can be read at any level, anywhere.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/flow/detail/face_lookup.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {

struct PyramidView {
  kernels::Topology topology;
  const double *leaves, *inner;

  OCTOMG_INLINE const double* faces(int tile) const {
    const bool is_inner = topology.is_inner(tile);
    return (is_inner ? inner : leaves) +
           Index{is_inner ? tile - topology.leaf_count : tile} * kernels::tile_faces;
  }

  /// For the far side of a ghost, where any values do.
  OCTOMG_INLINE int any_on(int level) const {
    int tile = topology.leaf_count - 1;
    while (topology[tile].level > level) tile = topology[tile].parent;
    return tile;
  }

  /// The tile with this address, or else the leaf that covers it.
  OCTOMG_INLINE int find(int level, Int3 at) const {
    int tile = topology.leaf_count;
    for (int shift = level - 1; shift >= 0 && topology.is_inner(tile); --shift) {
      const int child =
          topology.child(tile, kernels::phase_of({at.x >> shift, at.y >> shift, at.z >> shift}));
      if (child < 0) return any_on(level);
      tile = child;
    }
    return tile;
  }

  /// The value on a face of the tile with this address, where `source` is what find() gave. From a
  /// coarser tile it is interpolated so that the fine fluxes add up to the coarse one.
  OCTOMG_INLINE double value(int source, int level, Int3 tile_at, int axis, Int3 above) const {
    using namespace kernels;
    const double* const values = faces(source);
    const int depth = level - topology[source].level;
    if (depth == 0) return values[face_below(axis, above)];
    // In halves of a fine cell.
    const Int3 at = ((tile_at - topology[source].at * (1 << depth)) * tile_side + above) * 2 +
                    Int3{1, 1, 1}.with(axis, 0);
    const auto along = [&](int n) { return lesser(at[n] >> (depth + 1), 7); };
    const Int3 cell{along(0), along(1), along(2)};
    const Vec3 offset = to_vec3(at - cell * (2 << depth)) * (0.5 / (1 << depth));
    const double low = on_plane(values, axis, cell, offset);
    return offset[axis] == 0
               ? low
               : low + offset[axis] * (on_plane(values, axis, cell.moved(axis, 1), offset) - low);
  }

  /// A coarse face's value, with limited slopes across it from within its own tile.
  OCTOMG_INLINE static double on_plane(const double* values, int axis, Int3 face, Vec3 offset) {
    using namespace kernels;
    double value = values[face_below(axis, face)];
    unrolled<2>([&](int turn) {
      const int across = (axis + 1 + turn) % 3;
      const int middle = clamped(face[across], 1, 6);
      const auto at = [&](int step) {
        return values[face_below(axis, face.with(across, middle + step))];
      };
      const double below = at(0) - at(-1);
      const double above = at(1) - at(0);
      const double minmod = greater(lesser(below, above), 0.0) + lesser(greater(below, above), 0.0);
      value += (offset[across] - 0.5) * minmod;
    });
    return value;
  }
};

/// Holds on the inner tiles the mean of the four faces below each face.
class Pyramid {
 public:
  Pyramid(const Grid& grid, const Array<const double>& leaves);

  PyramidView view() const { return {grid_.view().topology, leaves_.data(), inner_.data()}; }

 private:
  Grid grid_;
  Array<const double> leaves_;
  Array<double> inner_;
};

/// A face field on another grid of the same domain, with the flux through every face preserved.
FaceField transfer_faces(const Grid& from, const Array<const double>& field, const Grid& to);

/// A cell field on another grid, from the cell at each new centre. Good enough for a warm start.
CellField transfer_cells(const Grid& from, const Array<const double>& field, const Grid& to);

}  // namespace octomg::detail
