// "Converged" means that the fluxes are right, whatever the offset and the units.
#include "media.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

TEST(Stopping, AnOffsetChangesNeitherTheFluxNorTheRise) {
  const Grid grid(cube(16));
  for (const double offset : {293.15, -1e5}) {
    for (const double alpha : {0.0, 0.7}) {
      const auto solve = [&](double level) {
        Problem problem;
        problem.beta = 401.3;
        problem.alpha = alpha;
        problem.boundary[x_max] = Boundary::dirichlet(level);
        return Solved(grid, problem, 1 + alpha * level);
      };
      const Solved plain = solve(0);
      const Solved raised = solve(offset);
      EXPECT_TRUE(raised.result.converged());
      EXPECT_LT(raised.result.imbalance, 1e-4);
      EXPECT_NEAR(raised.solver.fluxes(raised.p).boundary[x_max],
                  plain.solver.fluxes(plain.p).boundary[x_max], 1e-4);
      EXPECT_NEAR((raised.at(middle) - offset) / plain.at(middle), 1, 1e-4);
    }
  }
}

TEST(Stopping, ThePapersRuleStopsEarlyAndReportsTheImbalance) {
  Problem problem;
  problem.beta = 400;
  problem.boundary[x_max] = Boundary::dirichlet(293.15);
  Options options;
  options.stop = Stop::residual;
  const Solved solved(Grid(cube(16)), problem, 1, options);
  const double flux = solved.solver.fluxes(solved.p).boundary[x_max];
  EXPECT_TRUE(solved.result.converged());
  EXPECT_GT(std::abs(flux - 1), 1e-3);
  EXPECT_NEAR(solved.result.imbalance, std::abs(flux - 1) / ((flux + 1) / 2),
              0.2 * solved.result.imbalance);
}

TEST(Stopping, StiffLayersOnBothElectrodes) {
  for (const double stiff : {1e3, 1e9}) {
    Problem problem = paper::medium("islands", 16, 1);
    problem.beta = on_host([=](Vec3 p) { return std::abs(p.x - 0.5) > 0.25 ? stiff : 1; });
    const Solved solved(Grid({{16, 8, 8}, {}, {1, 0.5, 0.5}}), problem);
    const Fluxes fluxes = solved.solver.fluxes(solved.p);
    const double exact = 0.25 / (0.5 + 0.5 / stiff);
    EXPECT_TRUE(solved.result.converged());
    EXPECT_NEAR(fluxes.boundary[x_min] / exact, -1, 1e-4);
    EXPECT_NEAR(fluxes.boundary[x_max] / exact, 1, 1e-4);
  }
}

TEST(Stopping, NothingFlowsBetweenEqualValuesOrThroughAWall) {
  Problem problem = paper::medium("islands", 16, 1e9);
  problem.boundary.fill(Boundary::dirichlet(293.15));
  const Solved level(Grid(cube(16)), problem);
  EXPECT_TRUE(level.result.converged());
  EXPECT_LT(level.error(293.15).max, 1e-12);
  problem = paper::medium("islands", 16, 1);
  problem.solids = {box({0.4, -1, -1}, {0.55, 2, 2})};
  const Solved walled(Grid(cube(16)), problem);
  EXPECT_TRUE(walled.result.converged());
  EXPECT_LT(std::abs(walled.solver.fluxes(walled.p).boundary[x_min]), 1e-12);
}

TEST(SlowStopping, AWellScaledProblemPaysNoExtraIteration) {
  const Grid grid(cube(64));
  Problem through = paper::medium("islands", 64, 1);
  through.solids = {sphere({0.4, 0.5, 0.6}, 0.2)};
  Options by_residual;
  by_residual.stop = Stop::residual;
  for (const Problem& problem : {through, paper::medium("lognormal", 64, 10)}) {
    for (const double source : {0, 1}) {
      EXPECT_LE(Solved(grid, problem, source).result.iterations,
                Solved(grid, problem, source, by_residual).result.iterations);
    }
  }
}

TEST(Stopping, GalaxiesAndNanometreDevicesSolveAsTheUnitCubeDoes) {
  const auto scaled = [](double length, double beta) {
    Problem problem;
    problem.beta = beta;
    problem.alpha = beta / (length * length);
    problem.solids = {sphere(middle * length, 0.2 * length)};
    problem.boundary[x_min] = Boundary::dirichlet(0);
    const Grid grid({{16, 16, 16}, {}, {length, length, length}});
    Solver solver(grid, problem);
    const CellField p = grid.cell_field();
    const FaceField velocity = grid.face_field({0, beta / length, 0});
    const Result result = solver.project(velocity, p, Start::zero, problem.alpha);
    return std::vector<double>{1.0 * result.iterations, largest(to_host(p)),
                               solver.fluxes(p).boundary[x_min] / (beta * length),
                               largest(to_host(velocity)) * length / beta,
                               largest(solver.assemble().values) / (beta * length)};
  };
  const std::vector<double> plain = scaled(1, 1);
  for (const auto& [length, beta] : {std::pair(6e22, 1.0), std::pair(1e-9, 1e-31)})
    EXPECT_THAT(scaled(length, beta), testing::Pointwise(testing::DoubleNear(1e-4), plain));
}

TEST(SlowStopping, TheDiagnosisNamesTheCause) {
  const auto diagnosis = [](const Problem& problem, const Options& options, double source = 0) {
    return Solved(Grid(cube(32)), problem, source, options).result.diagnosis;
  };
  Problem islands = paper::medium("islands", 32, 1e9);
  EXPECT_EQ(diagnosis(islands, {}), "");
  EXPECT_THAT(diagnosis(islands, in_double(1e-12)),
              HasSubstr("beta varies by a factor of 1e+09, and p"));
  Options options;
  options.max_iterations = 2;
  EXPECT_THAT(diagnosis(islands, options), HasSubstr("at its present rate needs about"));
  options.cycle = Cycle::v;
  options.max_iterations = 20;
  EXPECT_THAT(diagnosis(paper::medium("islands", 32, 1e5), options),
              HasSubstr("only the default cycle"));

  Problem insulated;
  insulated.boundary[x_max] = Boundary::robin(1e-10, 1, 0);
  EXPECT_THAT(diagnosis(insulated, {}, 0.7313), HasSubstr("nearly insulated"));
  insulated.boundary[x_max] = Boundary::dirichlet(1e14);
  for (const double source : {333, 50})
    EXPECT_THAT(diagnosis(insulated, {}, source), HasSubstr("fluxes stagnated"));
  insulated.beta = 1e-12;
  insulated.boundary[x_max] = Boundary::dirichlet(0);
  EXPECT_THAT(diagnosis(insulated, {}, 1e300), HasSubstr("overflowed"));
}

}  // namespace octomg::test
