// A level set, as one grid sees it.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {

/// A tile's cell centres with one layer around them, x fastest. Beyond a side of the domain that
/// layer lies on the side.
constexpr int tile_centres = 1000;

OCTOMG_INLINE constexpr int centre_stride(int axis) {
  return axis == 0 ? 1 : (axis == 1 ? 10 : 100);
}
OCTOMG_INLINE constexpr int centre_index(Int3 at) { return 111 + at.x + 10 * at.y + 100 * at.z; }

class Surface {
 public:
  /// Distances are sampled out to this many cells.
  static constexpr double node_reach = 1.01, centre_reach = 2.5;

  Surface(const Grid& grid, Function level_set);

  const Function& level_set() const { return level_set_; }
  const GridView& grid() const { return grid_; }

  /// The leaves that are not known to be over half a cell away from it, in order.
  const std::vector<int>& near() const { return near_; }
  /// The other leaves on its negative side, in order.
  const std::vector<int>& inside() const { return inside_; }

  /// Values up to this count as zero, and zero is solid. A surface on a grid plane thus cuts the
  /// same cells however its coordinates were rounded.
  double zero() const { return zero_; }

  /// The level set at the 9³ nodes of tiles of one level.
  void sample_nodes(const TileSet& tiles, int level, const Array<double>& values) const;
  /// The same at their 10³ centres.
  void sample_centres(const TileSet& tiles, int level, const Array<double>& values,
                      double reach = centre_reach) const;

 private:
  void sort_tiles(const Grid& grid);

  GridView grid_;
  Function level_set_;
  std::vector<int> near_, inside_;
  double zero_;
};

/// Ascending leaves, in runs of one level and of a batch's size at most.
std::vector<std::vector<int>> batches_by_level(const Grid& grid, const std::vector<int>& leaves);

}  // namespace octomg::detail
