#include "octomg/arrays/array_solver.hpp"

#include "octomg/arrays/detail/cell_lookup.hpp"

namespace octomg {
namespace {

Problem with_given_inflow(Problem problem) {
  for (Boundary& side : problem.boundary) side.velocity.reset();
  return problem;
}

PieceArrays<const double> read_only(const PieceArrays<double>& arrays) {
  return {arrays.begin(), arrays.end()};
}

}  // namespace

ArraySolver::ArraySolver(const Grid& grid, const Problem& problem, const Options& options)
    : ArraySolver(Pieces(grid), problem, options) {}

ArraySolver::ArraySolver(const Pieces& pieces, const Problem& problem, const Options& options)
    : pieces_(pieces),
      solver_(pieces.grid(), with_given_inflow(problem), options),
      p_(pieces.grid().ranks().together([&] { return pieces.grid().cell_field(); })) {}

void ArraySolver::update(const Problem& problem) { solver_.update(with_given_inflow(problem)); }

void ArraySolver::begin(const PieceArrays<double>& p, Start start) {
  pieces_.require_shapes("the solution", p);
  if (start == Start::warm) pieces_.copy_in("the solution", read_only(p), p_);
}

Result ArraySolver::solve(PlainArray<const double> source, PlainArray<double> p, Start start) {
  return solve_pieces({source}, {p}, start);
}

Result ArraySolver::project(const StaggeredArrays<double>& velocity, PlainArray<double> p,
                            Start start) {
  using Part = PieceArrays<double>;
  return project_pieces({Part{velocity[0]}, Part{velocity[1]}, Part{velocity[2]}}, {p}, start);
}

Result ArraySolver::solve_pieces(const PieceArrays<const double>& source,
                                 const PieceArrays<double>& p, Start start) {
  const Grid& grid = solver_.grid();
  return grid.ranks().together([&] {
    begin(p, start);
    if (b_.size() == 0) b_ = grid.cell_field();
    pieces_.copy_in("the source", source, b_);
    solver_.right_hand_side(b_, b_);
    Result result = solver_.solve(b_, p_, start);
    pieces_.copy_out("the solution", p_, p);
    return result;
  });
}

Result ArraySolver::project_pieces(const StaggeredPieces<double>& velocity,
                                   const PieceArrays<double>& p, Start start) {
  const Grid& grid = solver_.grid();
  return grid.ranks().together([&] {
    begin(p, start);
    StaggeredPieces<const double> given;
    for (int axis = 0; axis < 3; ++axis) {
      pieces_.require_shapes(detail::component("the velocity", axis).c_str(), velocity[axis], axis);
      given[axis] = read_only(velocity[axis]);
    }
    if (velocity_.size() == 0) velocity_ = grid.face_field();
    pieces_.copy_in("the velocity", given, velocity_);
    Result result = solver_.project(velocity_, p_, start);
    pieces_.copy_out("the velocity", velocity_, velocity);
    pieces_.copy_out("the solution", p_, p);
    return result;
  });
}

}  // namespace octomg
