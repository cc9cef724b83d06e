// The device form of each kernel against the SIMD form. A missing barrier shows only in a team of
// more than one thread, so CTest runs this with four. A GPU has no SIMD form, and
// there teams of fewer warps are held against the full one.
#include "support/one_cycle.hpp"

namespace octomg::test {

class DeviceForm : public testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    if (GetParam() > kernels::concurrency()) GTEST_SKIP() << "needs " << GetParam() << " threads";
  }

  static Options as_device(Options options) {
    options.form = KernelForm::device;
    options.team_size = GetParam() * (kernels::on_host ? 1 : kernels::warp_lanes);
    return options;
  }
};

// Covers the coarsening, the FAS term, both forms of smoother, restriction and prolongation, and
// the launch that runs the coarsest levels; all with split cells, under the plate.
TEST_P(DeviceForm, MatchesSimdInACycle) {
  RandomCase sample(3);
  sample.add_plate();
  const CellField b = Solver(sample.grid, sample.problem).apply(sample.random_cells());
  for (const Cycle cycle : {Cycle::v, Cycle::automatic}) {
    Options options;
    options.omega = 1.2;
    options.cycle = cycle;
    options.split_cells = true;
    const auto simd = after_one_cycle<double>(sample.grid, sample.problem, b, options);
    ASSERT_GT(largest(simd), 0.1);
    EXPECT_LT(largest_difference(simd, after_one_cycle<double>(sample.grid, sample.problem, b,
                                                               as_device(options))),
              1e-12);
    EXPECT_LT(largest_difference(
                  simd, after_one_cycle<float>(sample.grid, sample.problem, b, as_device(options))),
              1e-4);
    EXPECT_LT(
        largest_difference(simd, after_one_cycle<float>(sample.grid, sample.problem, b, options)),
        1e-4);
  }
}

// Plain, walled and uniform tiles, in families that a periodic side cuts short.
TEST_P(DeviceForm, MatchesSimdInAnOddPeriodicBox) {
  const Grid grid({{24, 24, 8}, {}, {3, 3, 1}, {true, false, true}});
  Problem problem;
  problem.alpha = 0.1;
  problem.boundary[y_min] = Boundary::robin(1, 2, 0);
  const CellField b =
      grid.cell_field(on_host([](Vec3 p) { return std::sin(p.x * p.y + 5 * p.z); }));
  const auto simd = after_one_cycle(grid, problem, b, {});
  ASSERT_GT(largest(simd), 0.1);
  EXPECT_LT(largest_difference(simd, after_one_cycle(grid, problem, b, as_device({}))),
            1e-12 * largest(simd));
}

// Covers the divergence, the operator, the true residual, the vector updates and the gradient.
TEST_P(DeviceForm, MatchesSimdInAProjection) {
  for (const Precision precision : {Precision::double_, Precision::mixed}) {
    const auto project = [&](Options options) {
      RandomCase sample(2);
      options.precision = precision;
      options.preconditioner = Preconditioner::none;
      options.max_iterations = 3;
      const FaceField velocity = sample.random_faces();
      const Result result =
          Solver(sample.grid, sample.problem, options).project(velocity, sample.grid.cell_field());
      std::vector<double> values = to_host(velocity);
      values.insert(values.end(), {result.residual, result.divergence, result.history.back()});
      return values;
    };
    EXPECT_LT(largest_difference(project({}), project(as_device({}))),
              precision == Precision::mixed ? 1e-4 : 1e-12);
  }
}

INSTANTIATE_TEST_SUITE_P(TeamSize, DeviceForm, testing::Values(1, 2, 4));

}  // namespace octomg::test
