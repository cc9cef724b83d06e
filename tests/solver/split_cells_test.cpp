// The cycle on coarse cells that have an unknown for each side of a thin solid.
#include <numeric>

#include "support/one_cycle.hpp"

namespace octomg::test {

Options splitting(bool splits, Cycle cycle = Cycle::automatic, Krylov krylov = Krylov::fcg) {
  Options options = in_double(1e-12);  // a plate can all but seal a pocket
  options.split_cells = splits;
  options.cycle = cycle;
  options.krylov = krylov;
  return options;
}

/// Walls across x, at every ninth plane of faces, with gaps at alternate ends.
Problem maze(int cells) {
  Problem problem;
  problem.boundary[x_min] = Boundary::dirichlet(0);
  for (int plane = 9; plane < cells; plane += 9) {
    const double shift = plane % 2 == 0 ? 0.15 : -1.15;
    problem.solids.emplace_back(
        box({(plane - 0.3) / cells, shift, -1}, {(plane + 0.3) / cells, shift + 2, 2}));
  }
  return problem;
}

TEST(SplitCells, NothingCrossesAWall) {
  constexpr double wall = 7.0 / 16;
  Problem problem;
  problem.solids = {box({wall - 0.01, -1, -1}, {wall + 0.01, 2, 2})};
  problem.boundary[y_max] = Boundary::dirichlet(0);
  for (const Grid& grid : {Grid(cube(16)), cornered_grid(cube(16))}) {
    const CellField b =
        Solver(grid, problem).right_hand_side(on_host([](Vec3 p) { return p.x < wall ? 1 : 0; }));
    const auto leak = [&](const Options& options) {
      const std::vector<double> u = after_one_cycle(grid, problem, b, options);
      double most = 0;
      for (Index cell = 0; cell < grid.cell_count(); ++cell) {
        if (host_view(grid).cell_centre(cell).x > wall) most = std::max(most, std::abs(u[cell]));
      }
      return most / largest(u);
    };
    for (const Cycle cycle : {Cycle::automatic, Cycle::v, Cycle::w}) {
      EXPECT_GT(leak(splitting(false, cycle)), 1e-2);
      EXPECT_LT(leak(splitting(true, cycle)), 1e-13);
    }
  }
}

TEST(SplitCells, ASymmetricCycleStaysSymmetric) {
  RandomCase sample(3);
  sample.grid = Grid(cube(16));
  for (int n = 0; n < 3; ++n) sample.add_plate();
  Solver solver(sample.grid, sample.problem);
  const CellField x = solver.apply(sample.random_cells());
  const CellField y = solver.apply(sample.random_cells());
  const auto product = [&](const CellField& left, const CellField& right, const Options& options) {
    const std::vector<double> u = after_one_cycle(sample.grid, sample.problem, right, options);
    return std::inner_product(u.begin(), u.end(), to_host(left).begin(), 0.0);
  };
  for (const Cycle cycle : {Cycle::automatic, Cycle::v, Cycle::w}) {
    const Options options = splitting(true, cycle, Krylov::pcg);
    const double xy = product(x, y, options);
    EXPECT_NEAR(product(y, x, options) / xy, 1, 1e-11);
    EXPECT_GT(std::abs(product(x, y, splitting(false, cycle, Krylov::pcg)) / xy - 1), 1e-6);
  }
}

// With T-junctions, periodic axes, sealed pockets, air and α, as the seeds have them.
TEST(SlowSplitCells, EveryMethodFindsTheSameSolutionAroundRandomPlates) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    RandomCase sample(seed);
    for (int n = 0; n < 3; ++n) sample.add_plate();
    const Function source = on_host([](Vec3 p) { return std::sin(5 * p.x) + p.y; });
    const std::vector<double> whole =
        to_host(Solved(sample.grid, sample.problem, source, splitting(false)).p);
    for (const Cycle cycle : {Cycle::automatic, Cycle::v, Cycle::w}) {
      const Solved split(sample.grid, sample.problem, source, splitting(true, cycle));
      EXPECT_TRUE(split.result.converged()) << "seed " << seed;
      EXPECT_LT(largest_difference(to_host(split.p), whole), 1e-6 * largest(whole))
          << "seed " << seed;
    }
  }
}

TEST(SlowSplitCells, AMazeTakesAFifthOfTheIterations) {
  const Grid grid(cube(64));
  const auto iterations = [&](bool splits) {
    Options options;
    options.split_cells = splits;
    const Result result = Solved(grid, maze(64), 1, options).result;
    EXPECT_TRUE(result.converged());
    return result.iterations;
  };
  EXPECT_LE(5 * iterations(true), iterations(false));
}

TEST(SplitCells, AreTheDefaultOfTheTunedCycleWhereTheyAreFew) {
  const Grid grid(cube(32));
  const auto splits_by_default = [&](const Function& solid, Cycle cycle) {
    Problem problem;
    problem.solids = {solid};
    problem.boundary[y_max] = Boundary::dirichlet(0);
    const auto history = [&](std::optional<bool> splits) {
      Options options;
      options.cycle = cycle;
      options.split_cells = splits;
      options.max_iterations = 1;
      return Solved(grid, problem, 1, options).result.history;
    };
    EXPECT_NE(history(true), history(false));
    return history({}) == history(true);
  };
  const Function fin = box({0.46, -1, -1}, {0.48, 0.6, 0.6});
  const Function comb = on_host([](Vec3 p) { return 0.5 + std::cos(32 * pi * p.x); });
  EXPECT_TRUE(splits_by_default(fin, Cycle::automatic));
  EXPECT_FALSE(splits_by_default(fin, Cycle::w));
  EXPECT_FALSE(splits_by_default(comb, Cycle::automatic));
}

}  // namespace octomg::test
