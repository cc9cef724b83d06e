#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "octomg/core/detail/host_memory.hpp"
#include "octomg/core/detail/pool.hpp"
#include "support/helpers.hpp"

namespace octomg::test {

TEST(Recycler, HandsOutAnArrayAgainOnlyWhenNoViewOfItIsLeft) {
  detail::Recycler recycler(1e6, 0.25);
  Array<int> first = recycler.take<int>("octomg::a", 100);
  const int* const address = first.data();
  Array<int> part = detail::first_of(first, 5);
  first = {};
  const Array<int> second = recycler.take<int>("octomg::a", 100);
  EXPECT_NE(second.data(), address);
  part = {};
  EXPECT_NE(recycler.take<int>("octomg::b", 100).data(), address);
  const Array<int> larger = recycler.take<int>("octomg::a", 125);
  EXPECT_EQ(larger.data(), address);
  EXPECT_EQ(larger.size(), 125);
}

TEST(Recycler, DoesNotKeepLargeArrays) {
  detail::Recycler recycler(400, 0);
  const Array<int> small = recycler.take<int>("octomg::a", 100);
  const Array<int> large = recycler.take<int>("octomg::a", 101);
  EXPECT_EQ(small.use_count(), 2);
  EXPECT_EQ(large.use_count(), 1);
}

TEST(Cgroups, TheLeastLimitAboveTheProcessCounts) {
  const std::string root = testing::TempDir() + "octomg_cgroups_" + std::to_string(getpid());
  const auto write = [&](const std::string& name, const char* text) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    std::ofstream(root + name) << text;
  };
  write("/proc/self/cgroup", "0::/slurm/job_1/step_0\n");
  write("/sys/fs/cgroup/slurm/job_1/step_0/memory.max", "max\n");
  EXPECT_TRUE(std::isinf(detail::cgroup_memory_limit(root)));
  write("/sys/fs/cgroup/slurm/job_1/memory.max", "4000\n");
  write("/sys/fs/cgroup/slurm/job_2/memory.max", "1000\n");
  EXPECT_EQ(detail::cgroup_memory_limit(root), 4000);
  write("/proc/self/cgroup", "5:cpu:/memory\n4:memory:/a/b\n");
  write("/sys/fs/cgroup/memory/a/memory.limit_in_bytes", "9000\n");
  EXPECT_EQ(detail::cgroup_memory_limit(root), 9000);
  std::filesystem::remove_all(root);
}

struct alignas(16) Numbered {
  int number;
};

TEST(Pool, KeepsTheWantedRecordsWithoutGaps) {
  std::mt19937 random(1);
  detail::Pool<Numbered> pool(8);
  std::map<int, int> number_in_slot;
  for (int round = 0; round < 6; ++round) {
    std::vector<Numbered> records;
    std::vector<bool> wanted;
    for (int n = 0; n < 20; ++n) {
      records.push_back({100 * round + n});
      wanted.push_back(random() % 3 == 0);
    }
    const int first = pool.add(20);
    detail::upload(records, Array<Numbered>(pool.data() + first, 20));
    const std::vector<int> slots = pool.keep(wanted);
    for (int n = 0; n < 20; ++n) {
      if (wanted[n]) number_in_slot[slots[n]] = records[n].number;
    }
  }
  pool.finish();
  const std::vector<Numbered> kept = pool.on_host();
  ASSERT_EQ(kept.size(), number_in_slot.size());
  for (const auto& [slot, number] : number_in_slot) EXPECT_EQ(kept.at(slot).number, number);
}

}  // namespace octomg::test
