// How much memory this process may use.
#pragma once

#include <string>

namespace octomg::detail {

/// In bytes: the least of the machine's memory, its cgroups' limits, and what `ulimit` leaves.
double host_memory_capacity(int sharers = 1);

/// The least limit of this process's cgroups and all above them, or infinity. Tests give a `root`.
double cgroup_memory_limit(const std::string& root = "");

}  // namespace octomg::detail
