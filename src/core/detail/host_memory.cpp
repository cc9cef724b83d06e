#include "octomg/core/detail/host_memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>

namespace octomg::detail {
namespace {

double least_limit_above(const std::string& mount, std::string group, const char* file) {
  double least = std::numeric_limits<double>::infinity();
  for (;; group.resize(group.rfind('/'))) {
    if (double limit = 0; std::ifstream(mount + group + file) >> limit)
      least = std::min(least, limit);
    if (group.find('/') == std::string::npos) return least;
  }
}

/// Libraries and stacks count against `ulimit -v` too.
double mapped_bytes() {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return pages * getpagesize();
}

}  // namespace

double cgroup_memory_limit(const std::string& root) {
  std::string unified, legacy;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // number:controllers:path
    const std::size_t start = line.find(':') + 1;
    const std::size_t end = line.find(':', start);
    if (end == start) unified = line.substr(end + 1);
    if (line.find("memory", start) < end) legacy = line.substr(end + 1);
  }
  return std::min(
      least_limit_above(root + "/sys/fs/cgroup", unified, "/memory.max"),
      least_limit_above(root + "/sys/fs/cgroup/memory", legacy, "/memory.limit_in_bytes"));
}

double host_memory_capacity(int sharers) {
  // Taken once, so that the answer does not shrink as a run fills it.
  static const double mapped_at_first = mapped_bytes();
  static const double in_groups = cgroup_memory_limit();
  double bytes =
      std::min(static_cast<double>(sysconf(_SC_PHYS_PAGES)) * getpagesize(), in_groups) / sharers;
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - mapped_at_first);
  if (getrlimit(RLIMIT_DATA, &limit) == 0 && limit.rlim_cur > 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return std::max(bytes, 1e3);
}

}  // namespace octomg::detail
