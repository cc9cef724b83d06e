#include "octomg/arrays/array_solver.hpp"

#include "octomg/arrays/detail/cell_lookup.hpp"

namespace octomg {
namespace {

Problem with_given_inflow(Problem problem) {
  for (Boundary& side : problem.boundary) side.velocity.reset();
  return problem;
}

}  // namespace

ArraySolver::ArraySolver(const Grid& grid, const Problem& problem, const Options& options)
    : solver_(grid, with_given_inflow(problem), options), p_(grid.cell_field()) {}

void ArraySolver::update(const Problem& problem) { solver_.update(with_given_inflow(problem)); }

void ArraySolver::begin(PlainArray<double> p, Start start) {
  detail::fitted("the solution", p, solver_.grid().domain().cells);
  if (start == Start::warm) copy_in(solver_.grid(), "the solution", p, p_);
}

Result ArraySolver::solve(PlainArray<const double> source, PlainArray<double> p, Start start) {
  const Grid& grid = solver_.grid();
  begin(p, start);
  if (b_.size() == 0) b_ = grid.cell_field();
  copy_in(grid, "the source", source, b_);
  solver_.right_hand_side(b_, b_);
  Result result = solver_.solve(b_, p_, start);
  copy_out(grid, "the solution", p_, p);
  return result;
}

Result ArraySolver::project(const StaggeredArrays<double>& velocity, PlainArray<double> p,
                            Start start) {
  const Grid& grid = solver_.grid();
  begin(p, start);
  for (int axis = 0; axis < 3; ++axis)
    detail::fitted(detail::text("the velocity's ", "xyz"[axis], " component").c_str(),
                   velocity[axis], grid.domain().cells.moved(axis, 1));
  if (velocity_.size() == 0) velocity_ = grid.face_field();
  copy_in(grid, "the velocity", {velocity[0], velocity[1], velocity[2]}, velocity_);
  Result result = solver_.project(velocity_, p_, start);
  copy_out(grid, "the velocity", velocity_, velocity);
  copy_out(grid, "the solution", p_, p);
  return result;
}

}  // namespace octomg
