// −∇²p = 6 in a ball held at zero, whose solution is p = R² − r².
#include <cstdio>
#include <octomg/octomg.hpp>

int main(int argc, char** argv) {
  using namespace octomg;
  const Kokkos::ScopeGuard kokkos(argc, argv);

  const Function depth = KOKKOS_LAMBDA(Vec3 p) { return 0.81 - dot(p, p); };
  const Domain domain{{32, 32, 32}, {-1, -1, -1}, {1, 1, 1}};
  const Grid grid(domain, {Refinement::solid(depth, 1)});

  Problem problem;
  problem.air = depth;  // p = 0 where this is negative
  Solver solver(grid, problem);

  const CellField p = grid.cell_field();
  const Result result = solver.solve(solver.right_hand_side(6), p);
  const double error = solver.error(p, depth).max;
  std::printf("%d iterations, largest error %.1e\n", result.iterations, error);
  return result.converged() && error < 5e-3 ? 0 : 1;
}
