#include <KokkosSparse_spmv.hpp>
#include <numeric>

#include "octomg/solver/crs_matrix.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

class RandomOperator : public testing::TestWithParam<unsigned> {
 protected:
  RandomCase sample_{GetParam()};
};

TEST_P(RandomOperator, EqualsTheAssembledMatrix) {
  for (const Junction junction : {Junction::conservative, Junction::direct}) {
    Options options = GetParam() % 3 == 0 ? Options{} : in_double();
    options.junction = junction;
    const Solver solver(sample_.grid, sample_.problem, options);
    const MatrixRows rows = solver.assemble();
    const CellField p = sample_.random_cells();
    const auto product = detail::filled<double>("product", detail::length(rows.cells));
    KokkosSparse::spmv("N", 1.0, to_crs_matrix(rows), to_device("p", rows.gather(p)), 0.0, product);
    // Single precision rounds W, which the direct junction subtracts and the matrix never has.
    const bool rounds = options.precision == Precision::mixed && junction == Junction::direct;
    const std::vector<double> expected = to_host(product);
    EXPECT_LT(largest_difference(rows.gather(solver.apply(p)), expected),
              (rounds ? 1e-7 : 1e-14) * largest(expected));
  }
}

TEST_P(RandomOperator, BalancesFluxesEverywhere) {
  sample_.problem.alpha = 0;
  const Solver solver(sample_.grid, sample_.problem, in_double());
  const CellField p = sample_.random_cells();
  const auto total = [](const std::vector<double>& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
  };
  const Fluxes fluxes = solver.fluxes(p);
  const double leaving =
      total({fluxes.boundary.begin(), fluxes.boundary.end()}) + total(fluxes.solids) + fluxes.air;
  EXPECT_NEAR(total(to_host(solver.apply(p))) - total(to_host(solver.right_hand_side())), leaving,
              1e-9);
}

TEST_P(RandomOperator, HasConstantsInItsNullSpace) {
  const RandomCase closed(2 * GetParam());
  const Solver solver(closed.grid, closed.problem);
  EXPECT_LT(largest(to_host(solver.apply(closed.grid.cell_field(1e6 / 3)))), 1e-10);
}

TEST_P(RandomOperator, ProjectsToTheSolversTolerance) {
  sample_.problem.alpha = 0;
  Solver solver(sample_.grid, sample_.problem, in_double());
  const Result result = solver.project(sample_.random_faces(), sample_.grid.cell_field());
  EXPECT_TRUE(result.converged());
  EXPECT_LE(result.iterations, 30);
  EXPECT_LT(result.divergence,
            GetParam() % 2 == 0 ? 1.1e-10 : 1e-7);  // boundary values enlarge ‖b‖
}

INSTANTIATE_TEST_SUITE_P(Seed, RandomOperator, testing::Range(0U, 4U));
INSTANTIATE_TEST_SUITE_P(SlowSeed, RandomOperator, testing::Range(4U, 40U));

TEST(Operator, IsTheSevenPointLaplacianWithItsBoundaryTerms) {
  Problem problem;
  problem.beta = 3;
  problem.alpha = 64;
  problem.boundary[x_min] = Boundary::dirichlet(0);
  const Grid grid(cube(8));
  const MatrixRows rows = Solver(grid, problem, in_double()).assemble();
  const auto row = [&](Vec3 point) {
    const Index cell = host_view(grid).cell_containing(point);
    return std::vector<double>(rows.values.begin() + rows.row_start[cell],
                               rows.values.begin() + rows.row_start[cell + 1]);
  };
  const double w = 3.0 / 8;
  EXPECT_THAT(row(middle), testing::UnorderedElementsAre(-w, -w, -w, -w, -w, -w, 6 * w + 0.125));
  EXPECT_THAT(row({0, 0, 0}), testing::UnorderedElementsAre(-w, -w, -w, 5 * w + 0.125));
}

TEST(Operator, IsExactForLinearFieldsAcrossTJunctions) {
  const Function linear = on_host([](Vec3 p) { return 1 + 2 * p.x - 3 * p.y + 5 * p.z; });
  Problem problem;
  problem.boundary.fill(Boundary::dirichlet(linear));
  const Grid grid = cornered_grid(cube(16));
  const Solver solver(grid, problem, in_double());
  EXPECT_LT(largest_difference(to_host(solver.apply(grid.cell_field(linear))),
                               to_host(solver.right_hand_side())),
            1e-14);
}

TEST(Steps, WithoutAperturesGiveTheSameAnswer) {
  const Grid grid({{19, 16, 5}, {}, {19, 16, 5}, {true, true, false}});
  std::mt19937 random(4);
  std::vector<int> kinds(std::size_t{19} * 16 * 5);
  for (std::size_t n = 0; n < kinds.size(); ++n)
    kinds[n] = n / 80 < 8 ? 0 : int{random() % 3 == 0} + int{random() % 40 == 0};
  Problem problem;
  problem.cell_kinds = cell_kinds_of(grid, {kinds.data(), {19, 16, 5}, {80, 5, 1}});
  problem.alpha = 0.01;
  problem.boundary[z_max] = Boundary::dirichlet(2);
  const Solved with(grid, problem, 1, in_double());
  problem.may_project = false;
  Solved without(grid, problem, 1, in_double());
  EXPECT_LT(largest_difference(to_host(with.p), to_host(without.p)), 1e-6);
  EXPECT_EQ(with.solver.regions(), without.solver.regions());
  EXPECT_DOUBLE_EQ(with.solver.fluid_volume(), without.solver.fluid_volume());
  EXPECT_THAT(error_of([&] { without.solver.project(grid.face_field(), without.p); }),
              HasSubstr("may_project"));
}

}  // namespace octomg::test
