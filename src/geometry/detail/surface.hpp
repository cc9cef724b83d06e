// A level set, as one grid sees it.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/grid/grid.hpp"

namespace octomg::detail {

enum class Relation : std::uint8_t { outside, inside, near };

class Surface {
 public:
  Surface(const Grid& grid, Function level_set);

  const Function& level_set() const { return level_set_; }

  /// `near` unless the leaf tile is known to lie on one side.
  Relation relation(int tile) const { return relations_[tile]; }

  /// Values up to this count as zero, and zero is solid. A surface on a grid plane thus cuts the
  /// same cells however its coordinates were rounded.
  double zero() const { return zero_; }

  /// The level set at the 9³ nodes of tiles of one level. Distances stop at `reach` cells.
  void sample_nodes(const TileSet& tiles, int level, double reach,
                    const Array<double>& values) const;

 private:
  GridView grid_;
  Function level_set_;
  std::vector<Relation> relations_;
  double zero_;
};

}  // namespace octomg::detail
