// The paper's problems against an independent double-precision model of the method.
#include "problems.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

using paper::Shape;

Options as_in_the_paper(Cycle cycle, double omega = 1) {
  Options options;
  options.stop = Stop::residual;
  options.cycle = cycle;
  options.krylov = Krylov::pcg;
  options.omega = omega;
  return options;
}

TEST(SlowPaper, SinusoidHasTheModelsErrorsAndIterations) {
  const std::vector<std::tuple<Shape, int, double, int>> rows = {
      {Shape::uniform, 2, 2.1370e-4, 5}, {Shape::uniform, 3, 5.2740e-5, 6},
      {Shape::uniform, 4, 1.3038e-5, 6}, {Shape::sphere, 2, 1.1499e-4, 6},
      {Shape::sphere, 3, 4.3925e-5, 6},  {Shape::star, 2, 5.7551e-5, 6},
      {Shape::star, 3, 3.8386e-5, 6}};
  for (const auto& [shape, level, error, iterations] : rows) {
    paper::Sinusoid sinusoid(paper::make_grid(shape, level), as_in_the_paper(Cycle::v));
    EXPECT_EQ(sinusoid.solve().iterations, iterations);
    EXPECT_NEAR(sinusoid.error() / error, 1, 1e-3);
  }
}

TEST(SlowPaper, LaplacianHasTheModelsErrors) {
  const std::vector<std::tuple<Shape, int, double, double>> rows = {
      {Shape::uniform, 2, 1.0547e-4, 8.4564e-4},
      {Shape::uniform, 3, 1.3959e-5, 3.1163e-4},
      {Shape::sphere, 2, 7.5058e-5, 1.9255e-1},
      {Shape::sphere, 3, 1.2145e-5, 1.3863e-1},
      {Shape::star, 3, 1.1646e-5, 1.4842e-1}};
  for (const auto& [shape, level, printed, sound] : rows) {
    const paper::LaplacianErrors errors =
        paper::laplacian_errors(paper::make_grid(shape, level), in_double());
    EXPECT_NEAR(errors.printed / printed, 1, 1e-3);
    EXPECT_NEAR(errors.sound / sound, 1, 1e-3);
  }
}

TEST(SlowPaper, TankTakesTheModelsIterations) {
  const std::vector<std::tuple<Shape, int, std::vector<int>>> rows = {
      {Shape::sphere, 2, {6, 8, 12}},
      {Shape::sphere, 3, {5, 8, 13}},
      {Shape::star, 2, {12, 12, 17}},
      {Shape::star, 3, {11, 12, 18}}};
  for (const auto& [shape, level, expected] : rows) {
    const Grid grid = paper::make_grid(shape, level, paper::Tank::band);
    std::vector<int> iterations;
    for (const Options& options : {as_in_the_paper(Cycle::w), as_in_the_paper(Cycle::w, 1.5),
                                   as_in_the_paper(Cycle::v, 1.5)}) {
      iterations.push_back(paper::Tank(grid, shape, options).solve().iterations);
    }
    EXPECT_EQ(iterations, expected);
  }
}

TEST(SlowPaper, DefaultIterationsDoNotGrowWithSize) {
  for (int level = 2; level <= 4; ++level) {
    EXPECT_LE(paper::DirichletBox(paper::make_grid(Shape::uniform, level), {}).solve().iterations,
              5);
    for (const Shape shape : {Shape::uniform, Shape::sphere, Shape::star}) {
      EXPECT_LE(paper::Sinusoid(paper::make_grid(shape, level), {}).solve().iterations, 6);
      const Result tank =
          paper::Tank(paper::make_grid(shape, level, paper::Tank::band), shape, {}).solve();
      EXPECT_LE(tank.residual, 1e-6);
      EXPECT_LE(tank.iterations, shape == Shape::uniform ? 8 : 5);
    }
  }
}

TEST(SlowPaper, OnlyTheConservativeJunctionIsSecondOrder) {
  const auto order = [](Junction junction) {
    Options options;
    options.junction = junction;
    const auto error = [&](int level) {
      paper::Sinusoid sinusoid(paper::make_grid(Shape::sphere, level), options);
      EXPECT_TRUE(sinusoid.solve().converged());
      return sinusoid.error();
    };
    return std::log2(error(2) / error(4)) / 2;
  };
  EXPECT_GT(order(Junction::conservative), 1.6);
  EXPECT_NEAR(order(Junction::direct), 0.94, 0.1);
}

// With the surface on the domain's side: the paper's layer of air is bent wherever it is refined.
TEST(SlowPaper, TankIsHydrostatic) {
  for (const Shape shape : {Shape::sphere, Shape::star}) {
    const Grid grid(cube(32), {Refinement::solid(paper::level_set(shape), 2)});
    Problem problem;
    problem.solids = {paper::level_set(shape)};
    problem.boundary[y_max] = Boundary::dirichlet(0);
    Solver solver(grid, problem);
    const FaceField velocity = paper::Tank::falling(grid);
    const CellField p = grid.cell_field();
    EXPECT_LE(solver.project(velocity, p).divergence, 1.05e-6);
    EXPECT_LT(solver.error(p, on_host([](Vec3 at) { return 1 - at.y; })).max, 1e-6);
    EXPECT_LT(kinetic_energy(solver, velocity), 1e-12);
  }
}

}  // namespace octomg::test
