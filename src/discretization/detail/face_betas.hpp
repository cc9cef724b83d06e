// The faces whose β is not the harmonic mean of the two cells'.
#pragma once

#include "octomg/grid/grid.hpp"

namespace octomg::detail {

/// The face on a side of a cell, and the leaf's cell across it, if there is one.
struct CellPair {
  kernels::CellAt cell, other;
  int side;
};

struct FaceBeta {
  Index face;
  double beta;
};

class FaceBetas {
 public:
  /// For both tiles that hold the face, but a coarser one. Of two for one face, the later counts.
  void set(const GridView& grid, const CellPair& pair, double beta);
  void set(Index face, double beta) { entries_.push_back({face, beta}); }

  /// Sorts the entries, and then find() works.
  void settle();
  std::optional<double> find(Index face) const;

  /// Moves them to the device, and marks their tiles.
  void finish(std::vector<bool>& marks);

  /// Tile n has the entries from first[n] to first[n + 1]. Both are empty if there are none.
  Array<FaceBeta> entries;
  Array<Index> first;

 private:
  std::vector<FaceBeta> entries_;
  std::size_t settled_ = 0;
};

}  // namespace octomg::detail
