// β along the lines between cell centres, where it jumps or peaks on the way.
#pragma once

#include "octomg/discretization/detail/face_betas.hpp"
#include "octomg/discretization/detail/rough_cells.hpp"
#include "octomg/discretization/problem.hpp"

namespace octomg::detail {

struct AveragedLink {
  CellPair pair;
  double beta;
  bool is_along_a_layer;  ///< β varies only across it, so it has the mean over its cells
};

/// From a cell's centre towards a side, over this fraction of a cell.
struct Reach {
  kernels::CellAt cell;
  int side;
  double fraction;
};

class RoughLinks {
 public:
  RoughLinks(const Grid& grid, const Problem& problem, const Array<const CellKind>& kinds);

  /// Every link that has a rough cell at an end, once.
  std::vector<AveragedLink> links;
  std::string warning;

  bool has_cells() const { return !cells_.empty(); }

  /// Replaces `betas` by the means along those of the reaches that start in a rough cell.
  void average(const std::vector<Reach>& reaches, std::vector<double>& betas) const;

 private:
  const RoughCell* find(Index cell) const;
  bool is_along_a_layer(const Reach& reach) const;
  void average_links(const Array<const CellKind>& kinds);
  void look_for_films(const std::vector<double>& ends);

  Grid grid_;
  Function beta_;
  std::vector<RoughCell> cells_;
};

}  // namespace octomg::detail
