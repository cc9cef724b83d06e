// The open areas and volumes that solids leave on a grid.
#pragma once

#include "octomg/core/detail/pool.hpp"
#include "octomg/core/detail/setup_team.hpp"
#include "octomg/geometry/cell_kind.hpp"
#include "octomg/geometry/detail/sheets.hpp"
#include "octomg/geometry/detail/surface.hpp"

namespace octomg::detail {

/// A solid that no flux passes.
struct Wall {
  Surface surface;
  bool is_sealed = true;  ///< even where it is thinner than a cell; see sheets.hpp
  int solid = 0;          ///< its number in the problem
};

/// Tiles agree on the faces they share: at a T-junction the coarse face is the mean of the fine.
class CutCells {
 public:
  /// Cells whose kind is solid are closed as well, and `weights` multiply the areas. Either view
  /// may be empty.
  CutCells(const Grid& grid, const std::vector<Wall>& walls,
           const Array<const CellKind>& kinds = {}, const Array<const double>& weights = {});

  kernels::Apertures view() const { return {device_slots_.data(), pool_.data()}; }
  int slot(int tile) const { return slots_[tile]; }
  int stored_tiles() const { return pool_.size(); }
  std::vector<int> cut_tiles() const;

  /// A face in a solid tile must be in the padding.
  void set_areas(const GridView& grid, const std::vector<FaceArea>& areas,
                 bool only_narrows = false);

 private:
  struct Work;

  void measure_levels(Work& work);
  void measure(const std::vector<int>& batch, Work& work);
  void close_padding(const Grid& grid);
  void seal(Work& work);
  /// Gives those of the tiles that are uniform a record, so that it can be changed.
  void store(const std::vector<int>& tiles);

  std::vector<int> slots_;
  Array<int> device_slots_;
  Pool<kernels::CutTile> pool_;
};

/// The leaves that hold the domain's outermost cells on a side.
std::vector<int> tiles_in_layer(const Grid& grid, int side);

/// How many cells of each leaf tile are of a kind.
std::vector<int> count_by_tile(const Array<const CellKind>& kinds, CellKind kind);

}  // namespace octomg::detail
