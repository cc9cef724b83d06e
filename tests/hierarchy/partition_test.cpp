#include "octomg/hierarchy/detail/partition.hpp"

#include "support/helpers.hpp"

namespace octomg::test {

/// The set of each of a block's cells, numbered as they first appear. `inner` takes a cell and an
/// axis, and gives its face within the block. The outer faces are open.
std::vector<int> sets_in_a_block(const std::function<double(int, int)>& inner) {
  detail::BlockGraph<8> graph(8);
  for (int cell = 0; cell < 8; ++cell) {
    for (int axis = 0; axis < 3; ++axis) {
      graph.add_face(cell, cell ^ (1 << axis), inner(cell, axis));
      graph.add_face(cell, detail::BlockGraph<8>::outside, 1);
    }
  }
  const int count = graph.partition();
  std::vector<int> seen;
  std::vector<int> sets;
  for (int cell = 0; cell < 8; ++cell) {
    if (std::count(seen.begin(), seen.end(), graph.set_of(cell)) == 0)
      seen.push_back(graph.set_of(cell));
    sets.push_back(
        static_cast<int>(std::find(seen.begin(), seen.end(), graph.set_of(cell)) - seen.begin()));
  }
  EXPECT_EQ(seen.size(), count);
  return sets;
}

TEST(Partition, FollowsWallsAndIgnoresMildCuts) {
  using testing::Each;
  using testing::ElementsAre;
  EXPECT_THAT(sets_in_a_block([](int, int) { return 1; }), Each(0));
  EXPECT_THAT(sets_in_a_block([](int, int axis) { return axis == 1 ? 0.6 : 1; }), Each(0));
  EXPECT_THAT(sets_in_a_block([](int, int axis) { return axis == 1 ? 0.1 : 1; }),
              ElementsAre(0, 0, 1, 1, 0, 0, 1, 1));
  EXPECT_THAT(sets_in_a_block([](int, int axis) { return axis == 2 ? 1 : 0; }),
              ElementsAre(0, 1, 2, 3, 0, 1, 2, 3));
}

TEST(Partition, GivesNoMoreSetsThanACellHasParts) {
  const std::vector<int> sets = sets_in_a_block([](int, int) { return 0; });
  EXPECT_EQ(*std::max_element(sets.begin(), sets.end()), kernels::max_parts - 1);
}

TEST(Partition, LeavesNoCrumbByItself) {
  for (const auto& [size, sets] : {std::pair(0.0, 1), {0.01, 1}, {0.1, 2}}) {
    detail::BlockGraph<2> graph(2);
    graph.add_face(0, detail::BlockGraph<2>::outside, 1);
    graph.add_face(1, detail::BlockGraph<2>::outside, size);
    EXPECT_EQ(graph.partition(), sets) << size;
  }
}

}  // namespace octomg::test
