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
  Int3 base_cells;
  int base_level;
  const std::uint8_t* ghosts = nullptr;  ///< by leaf, if the grid is shared among ranks

  OCTOMG_INLINE Vec3 cell_centre(Index cell) const {
    return centre(kernels::cell_from_index(cell));
  }
  OCTOMG_INLINE double cell_size(Index cell) const {
    return size_in(static_cast<int>(cell / kernels::tile_cells));
  }

  /// False in the padding that fills the last tiles where a cell count is no multiple of 8.
  OCTOMG_INLINE bool is_in_domain(Index cell) const {
    return holds(kernels::cell_from_index(cell));
  }

  /// False for a ghost: a copy of another rank's cell.
  OCTOMG_INLINE bool is_own(Index cell) const {
    return owns(static_cast<int>(cell / kernels::tile_cells));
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
  /// Below zero if only other ranks hold it.
  OCTOMG_INLINE Index cell_containing(Vec3 point) const { return locate(point).index(); }

  // The rest is for the library's own kernels.

  OCTOMG_INLINE bool owns(int leaf) const { return ghosts == nullptr || ghosts[leaf] == 0; }
  OCTOMG_INLINE double size_in(int tile) const { return sizes[topology[tile].level]; }

  /// A point given in cells from a tile's low corner. Tiles that share it get the same bits.
  OCTOMG_INLINE Vec3 position(int tile, Vec3 local) const {
    return lower + (to_vec3(topology[tile].at * kernels::tile_side) + local) * size_in(tile);
  }
  OCTOMG_INLINE Vec3 centre(kernels::CellAt cell) const {
    return position(cell.tile, to_vec3(cell.at) + Vec3{0.5, 0.5, 0.5});
  }

  /// How many cells the domain has from a leaf's low corner on, at that leaf's level.
  OCTOMG_INLINE Int3 cells_left(int tile) const {
    return base_cells * (1 << (topology[tile].level - base_level)) -
           topology[tile].at * kernels::tile_side;
  }
  OCTOMG_INLINE bool holds(kernels::CellAt cell) const {
    const Int3 left = cells_left(cell.tile);
    return cell.at.x < left.x && cell.at.y < left.y && cell.at.z < left.z;
  }
  /// Whether the ends of a periodic axis have padding between them.
  OCTOMG_INLINE bool is_bridged(int axis) const {
    return periodic[axis] && base_cells[axis] % kernels::tile_side != 0;
  }

  /// The n-th of a tile's 64 cells in the layer that is nearest to a side of the domain.
  OCTOMG_INLINE kernels::CellAt on_side(int tile, int side, int n) const {
    const int axis = kernels::axis_of(side);
    return {tile, kernels::side_cell(side, n).with(
                      axis, kernels::is_high(side) * (cells_left(tile)[axis] - 1))};
  }
  OCTOMG_INLINE bool is_on_side(kernels::CellAt cell, int side) const {
    const int axis = kernels::axis_of(side);
    return kernels::is_high(side) != 0 ? cell.at[axis] + 1 == cells_left(cell.tile)[axis]
                                       : cell.at[axis] + topology[cell.tile].at[axis] == 0;
  }

  /// Like Topology::across, but it ends at the domain's sides and steps over padding.
  OCTOMG_INLINE kernels::CellAt beside(kernels::CellAt cell, int side) const {
    const int axis = kernels::axis_of(side);
    if (!is_on_side(cell, side) || (periodic[axis] && !is_bridged(axis)))
      return topology.across(cell, side);
    if (!periodic[axis]) return {kernels::no_tile, {}};
    return locate(centre(cell).moved(axis, kernels::sign_of(side) * size_in(cell.tile)));
  }
  /// Whether `other` is a leaf's cell of the same size.
  OCTOMG_INLINE bool is_peer(kernels::CellAt cell, kernels::CellAt other) const {
    return other.tile != kernels::no_tile && !topology.is_inner(other.tile) &&
           topology[other.tile].level == topology[cell.tile].level;
  }

  /// A point of the padding, moved to `margin` within the domain, where functions are defined.
  OCTOMG_INLINE Vec3 pulled_in(Vec3 point, double margin = 0) const {
    const auto along = [&](int axis) {
      return point[axis] > upper[axis] ? upper[axis] - margin : point[axis];
    };
    return {along(0), along(1), along(2)};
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
    return {kernels::greater(tile, int{kernels::no_tile}),
            {(at.x >> shift) & 7, (at.y >> shift) & 7, (at.z >> shift) & 7}};
  }
};

}  // namespace octomg
