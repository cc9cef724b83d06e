#include "octomg/solver/detail/wavefront.hpp"

#include "octomg/core/detail/profiler.hpp"
#include "support/one_cycle.hpp"

namespace octomg::test {

using detail::Wavefront;

// A part sees no step of another, so it starts from what had been done before all of them.
TEST(Wavefront, TakesEachTileThroughItsStepsWithinOneStepOfItsNeighbours) {
  const Grid grid({{160, 96, 104}, {}, {20, 12, 13}, {true, false, false}});
  const kernels::Topology topology = grid.tree().topology();
  const std::vector<int> tiles = grid.tree().leaves_on(grid.tree().finest_level);
  const kernels::TileList all{tiles.data(), static_cast<int>(tiles.size())};
  for (const int parts : {1, 2, 7}) {
    const Wavefront front(topology, all, std::vector(Wavefront::most_steps, all), parts,
                          [](int /*tile*/) { return false; });
    int faults = 0;
    const auto take = [&](const Wavefront::Run& run, std::vector<int>& done) {
      for (const int tile : run.tiles) {
        faults += int{done[tile]++ != run.step};
        for (const int next : topology[tile].neighbour)
          faults += int{next >= 0 && (done[next] < run.step || done[next] > run.step + 1)};
      }
    };
    std::vector<int> done(tiles.size());
    for (const std::vector<Wavefront::Run>& part : front.parts()) {
      std::vector<int> own(tiles.size());
      for (const Wavefront::Run& run : part) take(run, own);
      for (const int tile : tiles) done[tile] += own[tile];
    }
    EXPECT_GT(*std::max_element(done.begin(), done.end()), 2) << parts;
    for (const Wavefront::Run& run : front.rest()) take(run, done);
    EXPECT_EQ(faults, 0) << parts;
    EXPECT_THAT(done, testing::Each(Wavefront::most_steps)) << parts;
  }
}

TEST(Wavefront, LeavesTheSameBitsAsSingleSteps) {
  if (!detail::launch_of({}).simd) GTEST_SKIP() << "only the SIMD form has wavefronts";
  for (const unsigned seed : {2U, 3U}) {
    RandomCase sample(seed);
    sample.add_plate();
    Domain domain = sample.grid.domain();
    domain.cells = domain.cells * 3;
    sample.grid = cornered_grid(domain);
    const CellField b = Solver(sample.grid, sample.problem).apply(sample.random_cells());
    for (const Cycle cycle : {Cycle::w, Cycle::automatic}) {
      Options options;
      options.cycle = cycle;
      options.split_cells = true;
      const auto in_steps = after_one_cycle<float>(sample.grid, sample.problem, b, options);
      ASSERT_GT(largest(in_steps), 0.01);
      const detail::Profiler profiler;
      EXPECT_EQ(after_one_cycle<float>(sample.grid, sample.problem, b, options, {0, 1}), in_steps);
      EXPECT_THAT(profiler.table(), HasSubstr("wavefront"));
    }
  }
}

TEST(Wavefront, LeavesTheSameBitsInTheAggregationCycle) {
  if (!detail::launch_of({}).simd) GTEST_SKIP() << "only the SIMD form has wavefronts";
  RandomCase sample(3);
  sample.grid = Grid({{48, 40, 72}, {}, {1.2, 1, 1.8}, {false, true, false}});
  const detail::Discretization discrete(sample.grid, sample.problem);
  const detail::Hierarchy<float> hierarchy(discrete, {});
  const CellField b = Solver(sample.grid, sample.problem).apply(sample.random_cells());
  const auto after_a_cycle = [&](detail::FrontLimits limits) {
    const CellField u = sample.grid.cell_field();
    detail::AggregationCycle<float, double>(hierarchy, {}, std::nullopt, limits)
        .apply(detail::leaf_field(u.data(), sample.grid), detail::leaf_field(b.data(), sample.grid),
               true);
    return to_host(u);
  };
  const std::vector<double> in_steps = after_a_cycle({});
  ASSERT_GT(largest(in_steps), 0.01);
  const detail::Profiler profiler;
  EXPECT_EQ(after_a_cycle({0, 1}), in_steps);
  EXPECT_THAT(profiler.table(), HasSubstr("wavefront"));
}

}  // namespace octomg::test
