// The open areas and volumes that solids leave on a grid.
#pragma once

#include "octomg/core/detail/pool.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/cell_kind.hpp"
#include "octomg/geometry/detail/surface.hpp"

namespace octomg::detail {

/// Tiles agree on the faces they share: at a T-junction the coarse face is the mean of the fine.
class CutCells {
 public:
  /// Cells whose kind is solid are closed as well, and `weights` multiply the areas. Either view
  /// may be empty.
  CutCells(const Grid& grid, const std::vector<Surface>& solids,
           const Array<const CellKind>& kinds = {}, const Array<const double>& weights = {});

  kernels::Apertures view() const { return {device_slots_.data(), pool_.data()}; }
  int slot(int tile) const { return slots_[tile]; }
  int stored_tiles() const { return pool_.size(); }
  std::vector<int> cut_tiles() const;

 private:
  std::vector<int> slots_;
  Array<int> device_slots_;
  Pool<kernels::CutTile> pool_;
};

/// How many cells of each leaf tile are of a kind.
std::vector<int> count_by_tile(const Array<const CellKind>& kinds, CellKind kind);

}  // namespace octomg::detail
