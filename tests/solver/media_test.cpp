// Hard media and odd periodic sizes, with default settings.
#include "media.hpp"

#include "support/helpers.hpp"

namespace octomg::test {

TEST(SlowMedia, TakeFewIterationsAtAnyContrast) {
  for (const std::string& name : paper::medium_names) {
    for (const double contrast : {1e2, 1e3, 1e6, 1e9}) {
      paper::Medium medium(name, 48, contrast, {});
      const Result result = medium.solve();
      const Fluxes fluxes = medium.solver.fluxes(medium.p);
      EXPECT_TRUE(result.converged()) << name << ' ' << contrast;
      EXPECT_LE(result.iterations, 15) << name << ' ' << contrast;
      EXPECT_NEAR(fluxes.boundary[x_min] / fluxes.boundary[x_max], -1, 2e-4)
          << name << ' ' << contrast;
      if (!paper::has_contrast(name)) break;
    }
  }
}

// With T-junctions, periodic axes, sealed pockets, air and α, as the seeds have them.
TEST(SlowMedia, AggregationFindsTheSolutionOfTheTiles) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    RandomCase sample(seed);
    sample.add_plate();
    const Function source = on_host([](Vec3 p) { return std::sin(5 * p.x) + p.y; });
    Options options = in_double(1e-12);  // a plate can all but seal a pocket
    options.aggregation = false;
    const std::vector<double> on_tiles =
        to_host(Solved(sample.grid, sample.problem, source, options).p);
    options.aggregation = true;
    const Solved solved(sample.grid, sample.problem, source, options);
    const std::vector<double>& history = solved.result.history;
    EXPECT_TRUE(solved.result.converged() && solved.result.aggregated) << "seed " << seed;
    EXPECT_LE(history[std::min<std::size_t>(25, history.size()) - 1], 1e-10) << "seed " << seed;
    EXPECT_LT(largest_difference(to_host(solved.p), on_tiles), 1e-6 * largest(on_tiles))
        << "seed " << seed;
  }
}

TEST(SlowMedia, ASlowSolveTurnsToAggregationAndTheNextRepeatsIt) {
  paper::Medium medium("checkerboard", 48, 1e3, {});
  const Result first = medium.solve();
  const std::vector<double> p = to_host(medium.p);
  EXPECT_TRUE(first.aggregated);
  EXPECT_EQ(medium.solve().history, first.history);
  EXPECT_EQ(to_host(medium.p), p);

  for (const double contrast : {1.0, 1e6, 1.0}) {
    medium.solver.update(paper::medium("islands", 48, contrast));
    medium.b = medium.solver.right_hand_side();
    const Result result = medium.solve();
    EXPECT_EQ(result.aggregated, contrast > 1);
    EXPECT_EQ(result.history, paper::Medium("islands", 48, contrast, {}).solve().history);
  }
}

namespace {

/// A wave along each axis is an eigenvector of the discrete operator, on periodic and closed axes.
Result solve_waves(Int3 cells, std::array<bool, 3> periodic, const Options& options = {}) {
  const auto waves = [=](bool is_source) {
    return on_host([=](Vec3 p) {
      double sum = 0;
      for (int axis = 0; axis < 3; ++axis) {
        const double k = 2 * pi / cells[axis];
        sum += std::cos(k * p[axis] + (periodic[axis] ? 1 : 0)) /
               (is_source ? 1 : 2 - 2 * std::cos(k));
      }
      return sum;
    });
  };
  const Solved solved(Grid({cells, {}, to_vec3(cells), {periodic[0], periodic[1], periodic[2]}}),
                      {}, waves(true), options);
  EXPECT_LT(solved.error(waves(false)).max, 1e-4 * largest(to_host(solved.p))) << cells.x;
  EXPECT_TRUE(solved.result.converged()) << cells.x;
  return solved.result;
}

}  // namespace

TEST(SlowPeriodic, EveryMultipleOfEightTakesSixIterationsAtMost) {
  for (int n = 8; n <= 264; n += 8) {
    EXPECT_LE(solve_waves({n, 8, 8}, {true, false, false}).iterations, 6) << n;
    EXPECT_LE(solve_waves({n, 272 - n, 8}, {true, true, false}).iterations, 6) << n;
    EXPECT_LE(solve_waves({n, 24, 8}, {true, true, true}).iterations, 6) << n;
  }
}

TEST(SlowPeriodic, OddSizesServeEveryCycleAndPrecision) {
  for (const Cycle cycle : {Cycle::automatic, Cycle::v, Cycle::w}) {
    for (const Precision precision : {Precision::mixed, Precision::single, Precision::double_}) {
      Options options;
      options.cycle = cycle;
      options.precision = precision;
      options.krylov = cycle == Cycle::w ? Krylov::pcg : Krylov::fcg;
      for (const int n : {104, 80})
        EXPECT_LE(solve_waves({n, 48, 16}, {true, true, true}, options).iterations, 8) << n;
    }
  }
}

}  // namespace octomg::test
