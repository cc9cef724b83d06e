// Walls thinner than a cell or two.
//
// A wall can leak only through a *split* cell: one whose fluid corners it separates. Such a cell
// takes the side with the most fluid, and a face stays open only where the cells at its two sides
// have taken a corner in common. A thick body splits no cell, and keeps its cut cells as they are.
#pragma once

#include <tuple>

#include "octomg/geometry/detail/marching.hpp"
#include "octomg/geometry/detail/surface.hpp"

namespace octomg::detail {

struct BlockedEdge {
  int place, axis, node;  ///< the tile's place is that in `crossings`
  float at;
};

/// Adds the edges of `tiles` that a wall crosses between two fluid nodes. `phi` is on their nodes.
void find_blocked_edges(const Grid& grid, const Surface& wall, const std::vector<int>& tiles,
                        const std::vector<int>& places, const Array<double>& phi,
                        std::vector<BlockedEdge>& edges);

void block_edges(const std::vector<BlockedEdge>& edges, const Array<Crossings>& crossings);

struct SplitCell {
  Index cell;
  int corners;  ///< a bit for each that it takes
  int others;   ///< the other fluid corners, unless a blocked edge has shown a wall between them

  /// In a cell that is not split: the side nearest to a sheet that blocks two or three parallel
  /// edges, and their number. The rim of a sheet covers that share of the face.
  int rim_side = 0, rim_edges = 0;

  bool operator<(const SplitCell& other) const {
    return std::tie(cell, rim_side) < std::tie(other.cell, other.rim_side);
  }
};

/// Those in the tiles, whose crossings are in the same order.
std::vector<SplitCell> find_split_cells(const TileSet& tiles, const Array<Crossings>& crossings);

struct FaceArea {
  Index face;
  float area;
};

/// Takes the rims out of `cells`, and returns the open areas of those that are next to a split
/// cell.
std::vector<FaceArea> take_rims(const Grid& grid, std::vector<SplitCell>& cells);

/// A thin passage can join two corners across a face or the cell, though no edge does. This looks
/// along those diagonals, and drops the cells that are in one piece after all. They must be in
/// order.
void rejoin_split_cells(const Grid& grid, const std::vector<const Surface*>& walls,
                        std::vector<SplitCell>& cells);

/// Closes the faces that lead through a wall. `tiles` are those of the split cells and their
/// neighbours, and have records unless they are solid.
void close_split_cells(const GridView& grid, const std::vector<SplitCell>& cells,
                       const TileSet& tiles, const int* slots, kernels::CutTile* pool);

}  // namespace octomg::detail
