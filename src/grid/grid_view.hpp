// A grid's geometry, for use inside kernels.
#pragma once

#include "octomg/kernels/layout/apertures.hpp"

namespace octomg {

/// Capture it by value. It is valid while its Grid, or a copy of that, lives.
///
/// Cells and faces are numbered from 0 in an order that suits the solver; ask for their positions.
/// A face between two tiles has a number in each.
struct GridView {
  // For the library's own kernels.
  kernels::Topology topology;
  kernels::CellSizes sizes;
  Vec3 lower, upper;
  Triple<bool> periodic;

  OCTOMG_INLINE Vec3 cell_centre(Index cell) const {
    return centre(kernels::cell_from_index(cell));
  }
  OCTOMG_INLINE double cell_size(Index cell) const {
    return size_in(static_cast<int>(cell / kernels::tile_cells));
  }

  /// The axis, 0 to 2, that a face is normal to.
  OCTOMG_INLINE static int face_axis(Index face) {
    return static_cast<int>(face % kernels::tile_faces) / kernels::axis_faces;
  }
  OCTOMG_INLINE Vec3 face_centre(Index face) const {
    const kernels::Face at = kernels::face_at(static_cast<int>(face % kernels::tile_faces));
    return position(static_cast<int>(face / kernels::tile_faces),
                    to_vec3(at.above) + Vec3{0.5, 0.5, 0.5}.with(at.axis, 0));
  }

  /// The face on a Side of a cell.
  OCTOMG_INLINE static Index face_of(Index cell, int side) {
    return kernels::cell_from_index(cell).face(side);
  }

  /// The leaf cell that holds a point, or the nearest one if the point is outside the domain.
  OCTOMG_INLINE Index cell_containing(Vec3 point) const { return locate(point).index(); }

  // The rest is for the library's own kernels.

  OCTOMG_INLINE double size_in(int tile) const { return sizes[topology[tile].level]; }

  /// A point given in cells from a tile's low corner. Tiles that share it get the same bits.
  OCTOMG_INLINE Vec3 position(int tile, Vec3 local) const {
    return lower + (to_vec3(topology[tile].at * kernels::tile_side) + local) * size_in(tile);
  }
  OCTOMG_INLINE Vec3 centre(kernels::CellAt cell) const {
    return position(cell.tile, to_vec3(cell.at) + Vec3{0.5, 0.5, 0.5});
  }

  /// Brings a point into the domain along periodic axes.
  OCTOMG_INLINE Vec3 wrapped(Vec3 point) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (!periodic[axis]) continue;
      const double period = upper[axis] - lower[axis];
      point = point.moved(axis, -period * floor((point[axis] - lower[axis]) / period));
    }
    return point;
  }

  OCTOMG_INLINE kernels::CellAt locate(Vec3 point) const {
    point = wrapped(point);
    const int finest = topology[topology.leaf_count - 1].level;
    const double per_length = 1 / sizes[finest];
    const auto along = [&](int axis) {
      const double last = (upper[axis] - lower[axis]) * per_length - 0.5;
      const double at = (point[axis] - lower[axis]) * per_length;
      return at > 0 ? static_cast<int>(kernels::lesser(at, last)) : 0;
    };
    const Int3 at{along(0), along(1), along(2)};
    int tile = topology.leaf_count;  // the first inner tile is the top of the tree
    int shift = finest;
    for (; topology.is_inner(tile); --shift) {
      const int up = shift + 2;
      tile = topology.child(tile, kernels::phase_of({at.x >> up, at.y >> up, at.z >> up}));
    }
    return {tile, {(at.x >> shift) & 7, (at.y >> shift) & 7, (at.z >> shift) & 7}};
  }
};

}  // namespace octomg
