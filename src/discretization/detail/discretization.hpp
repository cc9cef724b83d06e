// A problem laid on a grid: all that does not depend on the precision of the solve.
#pragma once

#include "octomg/discretization/detail/links.hpp"

namespace octomg::detail {

constexpr int max_solids = 30000;

/// Of a coefficient in the fluid.
struct ValueRange {
  double least, most;
};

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

  /// α and β by cell, where they are not constant. Only assembly needs β.
  CellField alpha, beta;
  ValueRange alpha_range{}, beta_range{};

  double contrast() const { return beta_range.most / beta_range.least; }

  /// How firmly p is held, next to the conductance of the domain. If this is small but not zero,
  /// the
  /// mean of p is far larger than its variation.
  double anchoring() const;
  bool is_anchored_below(double firmness) const {
    return anchoring() > 0 && anchoring() < firmness;
  }

  /// Nudges each cell's volume and links so that its d is a single-precision number. Rounding d
  /// alone
  /// would shift p by 6e-8 of its offset, which can be much of its rise.
  void round_to_single();
  bool is_rounded = false;

  /// The open areas and volumes with Dirichlet shapes cut out as well: the fluid's true extent.
  CutCells fluid_extent() const;
};

/// A solid's level set, named for error messages.
Function level_set_of(const Problem& problem, std::size_t solid);

}  // namespace octomg::detail
