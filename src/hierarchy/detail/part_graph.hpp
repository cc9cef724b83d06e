// From tiles to the first sparse level: a row for each strongly connected part of a block.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/hierarchy/detail/shared_graph.hpp"
#include "octomg/kernels/stencil.hpp"

namespace octomg::detail {

/// Tiles that cover the fluid once: all the leaves, or one level no finer than the base.
struct Cover {
  TileSet tiles;
  bool is_leaves;
  int tile_count;          ///< above the number of any of them
  bool keeps_all = false;  ///< even a cell that is far more anchored than connected has a part
  int spare_rows = 0;      ///< empty ones after those of the parts
  const Grid* shared = nullptr;  ///< the grid, if other ranks have some of the cover
};

struct PartGraph {
  Array<kernels::BlockParts> parts;  ///< by tile and block
  Graph graph;
  GhostRows ghosts;
};

/// Pᵀ·A·P, but volume terms count `overcorrection` times, since they need none.
template <class Real>
PartGraph divide_into_parts(const kernels::Matrix<Real>& matrix, const Cover& cover,
                            double overcorrection);

}  // namespace octomg::detail
