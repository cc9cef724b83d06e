#include "octomg/core/detail/profiler.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

void project_and_flow() {
  RandomCase sample(1);
  Solver(sample.grid, sample.problem).project(sample.random_faces(), sample.grid.cell_field());
  Scene scene;
  scene.domain = cube(32);
  scene.initial_velocity = {0, 0, 1};
  scene.bodies = {{MeshDistance(box_mesh({0.3, 0.3, 0.3}, {0.6, 0.6, 0.6})).level_set()}};
  Flow(scene).advance_to(0.001);
}

TEST(Labels, EveryKernelAndViewHasOne) {
  project_and_flow();  // Kokkos grows its threads' buffers, which have no label, on first use
  const detail::Profiler profiler;
  project_and_flow();

  const auto is_labelled =
      testing::AnyOf(testing::StartsWith("octomg::"), testing::StartsWith("Kokkos"));
  ASSERT_GT(profiler.record().kernels.size(), 30);
  for (const auto& [key, tally] : profiler.record().kernels) EXPECT_THAT(key.second, is_labelled);
  for (const auto& [label, count] : profiler.record().allocations) {
    EXPECT_THAT(label, testing::AnyOf(is_labelled, HasSubstr("scratch"), HasSubstr("Scratch")));
  }
  for (const char* region :
       {"octomg::solve", "octomg::cycle", "finest", "level 2", "smooth", "restrict", "prolong"}) {
    EXPECT_EQ(profiler.record().regions.count(region), 1) << region;
  }
}

}  // namespace octomg::test
