// Time by kernel and multigrid level, through Kokkos Tools callbacks, on any backend.
#pragma once

#include <map>
#include <string>

namespace octomg::detail {

/// Records while it lives. It waits for every kernel, which slows a GPU down. Only one can exist,
/// and it takes the place of a tool that Kokkos has loaded.
class Profiler {
 public:
  struct Tally {
    long launches = 0;
    double seconds = 0;
  };
  struct Record {
    std::map<std::pair<std::string, std::string>, Tally>
        kernels;                                       ///< by innermost stage or level, and label
    std::map<std::string, long> regions, allocations;  ///< how often each label came
    long copies_to_host = 0;                           ///< each makes the host wait
  };

  Profiler();
  ~Profiler();
  Profiler(const Profiler&) = delete;
  Profiler& operator=(const Profiler&) = delete;

  const Record& record() const { return record_; }
  long launches() const;
  std::string table() const;

 private:
  Record record_;
};

}  // namespace octomg::detail
