#include "octomg/kernels/total.hpp"

#include "octomg/core/detail/tile_set.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

TEST(Total, AddsUpTheListedTilesInOneStageOrTwo) {
  using Sums = kernels::Sums<double>;
  for (const int count : {0, 1, 1024, 1025, 3000}) {
    std::vector<Sums> sums;
    std::vector<int> odd;
    for (int tile = 0; tile < 2 * count; ++tile) {
      sums.push_back({1.0 * tile, -1});
      if (tile % 2 == 1) odd.push_back(tile);
    }
    const auto by_run = detail::filled<Sums>("by_run", kernels::runs_of(count));
    const auto total = detail::filled<Sums>("total", 1, {7, 7});
    kernels::add_up(detail::TileSet(odd).list(), to_device("sums", sums).data(), by_run.data(),
                    total.data());
    EXPECT_EQ(to_host(total)[0].first, count * count);
    EXPECT_EQ(to_host(total)[0].second, -count);
  }
}

}  // namespace octomg::test
