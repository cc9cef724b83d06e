// A solution on the host, as the writers take it.
#pragma once

#include <array>
#include <vector>

namespace octomg::io {

struct SnapshotTile {
  std::array<double, 3> lower;
  double cell_size;
  int level;                 ///< above the base
  std::array<int, 3> cells;  ///< that lie in the domain
};

/// Values run tile by tile, 512 to a tile with its padding, x fastest.
struct Snapshot {
  std::vector<SnapshotTile> tiles;
  std::vector<double> pressure;
  std::vector<float> fluid_fraction;
  std::vector<float> velocity;   ///< three components for each cell, or empty
  std::vector<float> vorticity;  ///< its magnitude, or empty
};

}  // namespace octomg::io
