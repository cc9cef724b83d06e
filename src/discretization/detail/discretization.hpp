// A problem laid on a grid: all that does not depend on the precision of the solve.
#pragma once

#include "octomg/discretization/detail/couplings.hpp"
#include "octomg/discretization/detail/face_betas.hpp"
#include "octomg/discretization/detail/links.hpp"
#include "octomg/discretization/detail/materials.hpp"
#include "octomg/grid/detail/share.hpp"

namespace octomg::detail {

constexpr int max_solids = 30000;

/// Of a coefficient in the fluid.
struct ValueRange {
  double least, most;
};

class Discretization {
 public:
  /// With `for_single`, each cell's volume and links are nudged so that its d is a single-precision
  /// number. Rounding d alone would shift p by 6e-8 of its offset, which can be much of its rise.
  Discretization(const Grid& on_grid, const Problem& posed, bool for_single = false);

  Grid grid;
  Materials materials;
  Problem problem;  ///< with the materials mixed into α and β
  std::vector<Wall> walls;
  Array<CellKind> kinds;
  CutCells cuts;
  FaceBetas face_betas;
  LinkTable links;
  std::vector<Gap> gaps;
  std::shared_ptr<const Couplings> couplings;  ///< null if there are none
  std::vector<std::string> warnings;

  /// By leaf tile: whether it holds Dirichlet cells, and whether it holds any fluid.
  std::vector<bool> has_held_cells, has_fluid;
  /// By leaf tile: whether it or a neighbour has solid cells that `cuts` does not show.
  std::vector<bool> is_stepped;
  bool is_cut(int tile) const {
    return cuts.slot(tile) >= 0 || (is_stepped[tile] && has_fluid[tile]);
  }
  /// By leaf tile: whether it has links through a solid, or faces with a β of their own.
  std::vector<bool> is_amended;

  /// α and β by cell, where they are not constant. Only assembly needs β.
  CellField alpha, beta;
  ValueRange alpha_range{}, beta_range{};

  double contrast() const { return beta_range.most / beta_range.least; }

  /// How firmly p is held, next to the conductance of the domain. If this is small but not zero,
  /// the mean of p is far larger than its variation.
  double anchoring() const;
  bool is_anchored_below(double firmness) const {
    return anchoring() > 0 && anchoring() < firmness;
  }

  bool is_rounded;

  /// What leaves the fluid through the links.
  Outflows outflows(const double* p) const;

  /// The open areas and volumes with Dirichlet shapes cut out as well: the fluid's true extent.
  CutCells fluid_extent() const;

 private:
  void sample_coefficients();
};

/// A solid's level set, named for error messages.
Function level_set_of(const Problem& problem, std::size_t solid);

}  // namespace octomg::detail
