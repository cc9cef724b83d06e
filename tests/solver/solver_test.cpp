// The Solver's contract.
#include "octomg/core/detail/profiler.hpp"
#include "octomg/solver/detail/pace.hpp"
#include "problems.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

class SmallSolver : public testing::Test {
 protected:
  SmallSolver() {
    problem_.solids = {sphere({0.7, 0.3, 0.7}, 0.17)};
    problem_.boundary[y_max] = Boundary::dirichlet(0);
  }

  Result result_with(const std::function<void(Options&)>& change) const {
    Options options;
    change(options);
    return Solved(grid_, problem_, 1, options).result;
  }

  Grid grid_ = cornered_grid(cube(16));
  Problem problem_;
};

TEST_F(SmallSolver, EveryMethodFindsTheSameSolution) {
  const std::vector<double> reference = to_host(Solved(grid_, problem_, 1, in_double()).p);
  const std::vector<std::function<void(Options&)>> changes = {
      [](Options& o) { o.cycle = Cycle::v; },
      [](Options& o) { o.cycle = Cycle::w; },
      [](Options& o) { o.krylov = Krylov::pcg; },
      [](Options& o) { o.krylov = Krylov::none; },
      [](Options& o) { o.precision = Precision::single; },
      [](Options& o) { o.preconditioner = Preconditioner::geometric; },
      [](Options& o) { o.uniform_tiles = false; }};
  for (std::size_t n = 0; n < changes.size(); ++n) {
    Options options;
    changes[n](options);
    const Solved solved(grid_, problem_, 1, options);
    EXPECT_TRUE(solved.result.converged()) << n;
    EXPECT_LT(largest_difference(to_host(solved.p), reference), 1e-5) << n;
  }
}

TEST_F(SmallSolver, ReportsTheTrueResidualOfTheReturnedSolution) {
  for (const Precision precision : {Precision::mixed, Precision::single}) {
    Options options;
    options.precision = precision;
    const Solved solved(grid_, problem_, 1, options);
    const MatrixRows a = solved.solver.assemble();
    const std::vector<double> p = a.gather(solved.p);
    double left = 0;
    double given = 0;
    std::size_t row = 0;
    for (double residual : a.gather(solved.solver.right_hand_side(1))) {
      given = std::hypot(given, residual);
      for (Index n = a.row_start[row]; n < a.row_start[row + 1]; ++n)
        residual -= a.values[n] * p[a.columns[n]];
      left = std::hypot(left, residual);
      ++row;
    }
    EXPECT_NEAR(solved.result.residual / (left / given), 1, 1e-4);
    EXPECT_EQ(solved.result.history.size(), solved.result.iterations);
  }
}

TEST_F(SmallSolver, TheStandardCorrectionIsSlowerAtTJunctions) {
  const auto iterations = [&](Correction correction) {
    return result_with([&](Options& o) {
             o.cycle = Cycle::v, o.correction = correction, o.max_iterations = 15;
           })
        .iterations;
  };
  EXPECT_GT(iterations(Correction::standard), iterations(Correction::fas));
}

TEST_F(SmallSolver, SolvesAgainWithAWarmStartAndNoAllocation) {
  for (const bool singular : {false, true}) {
    if (singular) problem_.boundary = {};
    Solver solver(grid_, problem_);
    const CellField source = grid_.cell_field(paper::sines(1));
    const CellField b = grid_.cell_field();
    const CellField p = grid_.cell_field();
    solver.right_hand_side(source, b);
    const int cold = solver.solve(b, p).iterations;  // lets Kokkos size its own scratch
    const detail::Profiler profiler;
    solver.right_hand_side(source, b);
    EXPECT_EQ(solver.solve(b, p, Start::warm).iterations, 0);
    EXPECT_EQ(solver.solve(b, p).iterations, cold);
    EXPECT_THAT(profiler.record().allocations, testing::IsEmpty());
  }
}

TEST_F(SmallSolver, AnUpdateEqualsAFreshSetUp) {
  Solved moved(grid_, problem_, 1);
  problem_.solids = {box({-1, 0.45, -1}, {0.55, 2, 0.55})};
  problem_.beta = 3;
  moved.solver.update(problem_);
  moved.solver.solve(moved.solver.right_hand_side(1), moved.p);
  EXPECT_EQ(to_host(moved.p), to_host(Solved(grid_, problem_, 1).p));

  problem_.beta = -1;
  EXPECT_THAT(error_of([&] { moved.solver.update(problem_); }), HasSubstr("beta is -1"));
  EXPECT_EQ(moved.solver.solve(moved.solver.right_hand_side(1), moved.p, Start::warm).iterations,
            0);
}

TEST_F(SmallSolver, TakesTheCallersCellKindsAndFaceWeights) {
  // Half-open faces, and p = 2 in the first layer of cells.
  const Grid grid(cube(16));
  std::vector<CellKind> kinds;
  for (Index cell = 0; cell < grid.cell_count(); ++cell) {
    kinds.push_back(host_view(grid).cell_centre(cell).x < 1.0 / 16 ? CellKind::dirichlet
                                                                   : CellKind::fluid);
  }
  Problem problem;
  problem.cell_kinds = to_device("kinds", kinds);
  problem.face_weights = grid.face_field({0.5, 0.5, 0.5});
  problem.cell_value = 2;
  problem.boundary[x_max] = Boundary::dirichlet(0);
  const Solved solved(grid, problem, 0, in_double());
  EXPECT_NEAR(solved.solver.fluxes(solved.p).cells, -0.5 * 2 / (1 - 1.0 / 32), 1e-8);
  EXPECT_EQ(solved.solver.unknowns(), 15 * 16 * 16);
}

TEST_F(SmallSolver, ZeroRightHandSideAndNoFluid) {
  const Solved at_rest(grid_, problem_);
  EXPECT_TRUE(at_rest.result.converged());
  EXPECT_EQ(at_rest.result.iterations, 0);
  EXPECT_EQ(largest(to_host(at_rest.p)), 0);
  problem_.solids = {Function(-1)};
  const Solved buried(grid_, problem_, 1);
  EXPECT_TRUE(buried.result.converged());
  EXPECT_EQ(buried.solver.unknowns(), 0);
  EXPECT_EQ(buried.solver.regions(), 0);
}

TEST_F(SmallSolver, AConstantSourceInAClosedBoxIsWhollyIncompatible) {
  problem_.boundary = {};
  const Solved solved(grid_, problem_, 0.1);
  EXPECT_TRUE(solved.result.converged());
  EXPECT_NEAR(solved.result.incompatibility, 1, 1e-9);
  EXPECT_EQ(largest(to_host(solved.p)), 0);
}

TEST_F(SmallSolver, SaysWhyItStopped) {
  for (const Precision precision : {Precision::mixed, Precision::single, Precision::double_}) {
    const Result result =
        result_with([&](Options& o) { o.precision = precision, o.tolerance = 1e-20; });
    EXPECT_EQ(result.status, Status::stagnated);
    EXPECT_LT(result.iterations, 40);
  }
  EXPECT_EQ(result_with([](Options& o) { o.max_iterations = 2; }).status, Status::iteration_limit);
  EXPECT_EQ(result_with([](Options& o) { o.krylov = Krylov::none, o.overcorrection = 4; }).status,
            Status::diverged);
  problem_.beta = 1e-12;
  EXPECT_EQ(Solved(grid_, problem_, 1e300).result.status, Status::diverged);
}

TEST_F(SmallSolver, NamesBadInput) {
  const auto error = [&](const Function& source = 0) {
    return error_of([&] { const Solved solved(grid_, problem_, source); });
  };
  const Function hole = on_host([](Vec3 p) {
    return std::sqrt(norm(p - Vec3{0.7, 0.3, 0.7}) - 0.05);
  });
  EXPECT_EQ(error(hole), "nothing was thrown");  // it is not a number only inside the solid
  problem_.solids.clear();
  EXPECT_THAT(error(hole), HasSubstr("source is not a number at (0."));
  problem_.alpha = -2;
  EXPECT_THAT(error(), HasSubstr("alpha is -2"));
  problem_ = {};
  problem_.beta = 1e-40;
  problem_.alpha = 1e40;
  EXPECT_THAT(error(), HasSubstr("too wide a range"));
  problem_ = {};
  problem_.boundary[z_max] = Boundary::robin(0, 0, 1);
  EXPECT_THAT(error(), HasSubstr("boundary.z_max"));
  problem_ = {};
  problem_.face_weights = grid_.face_field({1, -1, 1});
  EXPECT_THAT(error(), HasSubstr("face_weights is -1"));

  Solver solver(grid_, {});
  EXPECT_THAT(error_of([&] { solver.solve(grid_.face_field(), grid_.cell_field()); }),
              HasSubstr("one for each"));
  EXPECT_THAT(error_of([&] {
                solver.project(grid_.face_field({0, NAN, 0}), grid_.cell_field());
              }),
              HasSubstr("velocity is not a number"));
}

TEST(Pace, GivesUpTheSawtoothOnlyWhenTwoIterationsGainLittle) {
  using detail::next_pace;
  using detail::Pace;
  EXPECT_EQ(next_pace(Pace::fast, {9}), Pace::fast);
  EXPECT_EQ(next_pace(Pace::fast, {0.1, 0.05}), Pace::steady);
  EXPECT_EQ(next_pace(Pace::steady, {0.1, 0.05, 0.001}), Pace::fast);
  EXPECT_EQ(next_pace(Pace::steady, {0.1, 0.05, 0.03}), Pace::careful);
  EXPECT_EQ(next_pace(Pace::careful, {0.1, 0.05, 0.03, 1e-4}), Pace::careful);
}

TEST(Solver, DoesNotBlameTheMediumForFreeSides) {
  const std::vector<double> charged_sphere{1.6e-4, 6.4e-5, 2.2e-5};  // at 256³
  EXPECT_TRUE(detail::is_too_slow(charged_sphere, false, false));
  EXPECT_FALSE(detail::is_too_slow(charged_sphere, false, true));
  EXPECT_TRUE(detail::is_too_slow({0.1, 0.06, 0.03}, false, true));
}

TEST(Pace, SearchesForStepsOnceAnIterationGainsLessThanTwentyfold) {
  using detail::next_pace;
  using detail::Pace;
  EXPECT_EQ(next_pace(Pace::plain, {9}), Pace::plain);
  EXPECT_EQ(next_pace(Pace::plain, {0.1, 0.0049}), Pace::plain);
  EXPECT_EQ(next_pace(Pace::plain, {0.1, 0.0051}), Pace::fast);
  EXPECT_EQ(next_pace(Pace::plain, {0.1, 0.05}), Pace::steady);
  EXPECT_EQ(next_pace(Pace::fast, {0.1, 0.011, 1e-5}), Pace::fast);
}

TEST(Sawtooth, SolvesForALinearFunctionBetweenDirichletSidesInOneIteration) {
  Problem problem;
  problem.boundary[x_min] = Boundary::dirichlet(1);
  problem.boundary[x_max] = Boundary::dirichlet(0);
  const Solved solved(Grid(cube(32)), problem);
  EXPECT_EQ(solved.result.iterations, 1);
  EXPECT_LT(solved.error(on_host([](Vec3 p) { return 1 - p.x; })).max, 1e-5);
}

// The sawtooth alone takes 56 iterations here.
TEST(SlowSawtooth, HandsHighContrastOverToTheSymmetricCycle) {
  Problem problem;
  problem.boundary[y_max] = Boundary::dirichlet(0);
  problem.beta = on_host([](Vec3 p) {
    return std::sin(20 * p.x) * std::sin(20 * p.y) * std::sin(20 * p.z) > 0.2 ? 1000 : 1;
  });
  Options options;
  options.aggregation = false;
  options.stop = Stop::residual;
  const Result result = Solved(Grid(cube(64)), problem, 1, options).result;
  EXPECT_TRUE(result.converged());
  EXPECT_LE(result.iterations, 42);
}

TEST(MatrixMarket, HasOneBasedEntries) {
  std::ostringstream out;
  write_matrix_market(out, MatrixRows{{4, 9}, {0, 2, 3}, {0, 1, 1}, {2.5, -0.1, 1e-30}});
  write_matrix_market(out, std::vector<double>{0.5, -3});
  EXPECT_EQ(out.str(),
            "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 2.5\n1 2 -0.1\n2 2 1e-30\n"
            "%%MatrixMarket matrix array real general\n2 1\n0.5\n-3\n");
}

TEST(Precondition, ComesNearTheSolutionWithEitherKindOfCycle) {
  for (const bool aggregates : {false, true}) {
    Problem problem;
    problem.beta = 1e-20;
    problem.boundary.fill(Boundary::dirichlet(0));
    Options options;
    options.aggregation = aggregates;
    Solved known(Grid(cube(16)), problem, 1, options);
    const std::vector<double> once =
        to_host(known.solver.precondition(known.solver.right_hand_side(1)));
    EXPECT_LT(largest_difference(once, to_host(known.p)), 0.4 * largest(once));
  }
}

}  // namespace octomg::test
