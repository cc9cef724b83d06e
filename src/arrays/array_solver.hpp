// A Solver for callers who keep their own arrays on a uniform grid.
#pragma once

#include "octomg/arrays/pieces.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg {

/// Cells outside the fluid come back as 0, and ghost layers are never touched.
class ArraySolver {
 public:
  /// A side's `velocity` is ignored: a projection takes that from the arrays.
  ArraySolver(const Grid& grid, const Problem& problem, const Options& options = {});
  /// For arrays that are this rank's pieces of the domain.
  ArraySolver(const Pieces& pieces, const Problem& problem, const Options& options = {});
  void update(const Problem& problem);

  /// `source` is the mean in each cell, and may be `p` itself unless the start is warm.
  Result solve(PlainArray<const double> source, PlainArray<double> p, Start start = Start::zero);
  /// As Solver::project. On a side with a Neumann condition, the velocity is the inflow.
  Result project(const StaggeredArrays<double>& velocity, PlainArray<double> p,
                 Start start = Start::zero);
  // The same where a rank has other than one piece.
  Result solve_pieces(const PieceArrays<const double>& source, const PieceArrays<double>& p,
                      Start start = Start::zero);
  Result project_pieces(const StaggeredPieces<double>& velocity, const PieceArrays<double>& p,
                        Start start = Start::zero);

  /// Of the last solution.
  Fluxes fluxes() const { return solver_.fluxes(p_); }
  const Solver& solver() const { return solver_; }
  Solver& solver() { return solver_; }

 private:
  void begin(const PieceArrays<double>& p, Start start);

  Pieces pieces_;
  Solver solver_;
  CellField p_, b_;
  FaceField velocity_;
};

}  // namespace octomg
