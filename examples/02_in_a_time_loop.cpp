// Set up once and solve many times: implicit steps of the heat equation, with a warm start.
#include <cstdio>
#include <octomg/octomg.hpp>

int main(int argc, char** argv) {
  using namespace octomg;
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const Grid grid(Domain{{32, 32, 32}});
  const CellField temperature = grid.cell_field(KOKKOS_LAMBDA(Vec3 p) { return cos(M_PI * p.x); });
  const CellField b = grid.cell_field();

  // T − dt·∇²T = T before the step.
  Problem problem;
  problem.alpha = 1;
  Solver solver(grid, problem);
  double expected = std::cos(M_PI / 4);
  for (const double dt : {0.001, 0.004}) {
    problem.beta = dt;
    solver.update(problem);  // new coefficients; the grid and the workspace stay
    for (int step = 0; step < 5; ++step) {
      solver.right_hand_side(temperature, b);
      if (!solver.solve(b, temperature, Start::warm).converged()) return 1;
      expected /= 1 + dt * M_PI * M_PI;
    }
  }
  const double found = solver.sample(temperature, {{0.25, 0.5, 0.5}})[0];
  std::printf("T(1/4) = %.4f, expected %.4f\n", found, expected);
  return std::abs(found - expected) < 2e-3 ? 0 : 1;
}
