// The open part of every face and cell. Only cut tiles store it.
#pragma once

#include "octomg/kernels/stencil.hpp"

namespace octomg::kernels {

struct CutTile {
  float area[tile_faces];    ///< open fraction
  float volume[tile_cells];  ///< open fraction
};

struct Apertures {
  const int* slots;  ///< by leaf tile: uniform_slot if all open, empty_slot if all solid
  const CutTile* pool;

  OCTOMG_INLINE double area(int tile, int face) const {
    return slots[tile] < 0 ? whole(tile) : pool[slots[tile]].area[face];
  }
  OCTOMG_INLINE double area(CellAt cell, int side) const {
    return area(cell.tile, face_of(cell.at, side));
  }
  /// The mean of the four faces that finer leaves have on a side of this cell.
  OCTOMG_INLINE double finer_area(const Topology& topology, CellAt cell, int side) const {
    double sum = 0;
    topology.for_leaves_across(
        cell, side, [&](CellAt fine, double share) { sum += share * area(fine, side ^ 1); });
    return sum;
  }
  OCTOMG_INLINE double volume(int tile, int cell) const {
    return slots[tile] < 0 ? whole(tile) : pool[slots[tile]].volume[cell];
  }
  OCTOMG_INLINE float whole(int tile) const { return slots[tile] == uniform_slot ? 1.0F : 0.0F; }
};

/// The side of a cell on each level.
struct CellSizes {
  double coarsest;

  OCTOMG_INLINE double operator[](int level) const { return coarsest / (1 << level); }
};

}  // namespace octomg::kernels
