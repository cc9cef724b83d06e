// An octree while it is built. Splitting, balancing and numbering its tiles are kernels.
#pragma once

#include "octomg/grid/detail/tree.hpp"

namespace octomg::detail {

struct GrowingTile {
  Int3 at;
  int level;
  int parent;
  kernels::Children children;

  OCTOMG_INLINE bool is_leaf() const { return children.tile[0] == kernels::no_tile; }
};

/// Tiles are numbered as they are made, so a number holds until finish().
class GrowingTree {
 public:
  /// With all leaves on the base level.
  explicit GrowingTree(const Domain& domain);

  int base_level() const { return base_level_; }
  int tile_count() const { return static_cast<int>(tiles_.size()); }
  int leaf_count() const { return leaf_count_; }
  std::vector<GrowingTile> tiles_from(int first) const;

  /// Splits these leaves, and the coarser ones around them that 2:1 balance then requires.
  /// Returns the new tiles, which are numbered last.
  std::vector<GrowingTile> split(const std::vector<int>& leaves);

  Tree finish() const;

 private:
  Domain domain_;
  int base_level_ = root_level;
  int leaf_count_ = 0;
  std::vector<int> tiles_by_level_;
  Array<GrowingTile> tiles_;
};

}  // namespace octomg::detail
