// A problem laid on a grid: all that does not depend on the precision of the solve.
#pragma once

#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

constexpr int max_solids = 30000;

class Discretization {
 public:
  Discretization(const Grid& on_grid, const Problem& posed);

  Grid grid;
  Problem problem;
  Array<CellKind> kinds;
  CutCells cuts;
  LinkTable links;

  /// By leaf tile: whether it holds Dirichlet cells, and whether it holds any fluid.
  std::vector<bool> has_held_cells, has_fluid;

  /// α and β by cell, where they are not constant. Only assembly needs them.
  CellField alpha, beta;

  /// The open areas and volumes with Dirichlet shapes cut out as well: the fluid's true extent.
  CutCells fluid_extent() const;
};

/// A solid's level set, named for error messages.
Function level_set_of(const Problem& problem, std::size_t solid);

}  // namespace octomg::detail
