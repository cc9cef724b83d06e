// Wall time that holds on a GPU too.
#pragma once

#include <chrono>
#include <utility>

#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

class Stopwatch {
 public:
  /// Seconds since the start or the last lap, once all kernels have finished.
  double lap() {
    const auto before = std::exchange(start_, now());
    return std::chrono::duration<double>(start_ - before).count();
  }

 private:
  static std::chrono::steady_clock::time_point now() {
    Kokkos::fence();
    return std::chrono::steady_clock::now();
  }

  std::chrono::steady_clock::time_point start_ = now();
};

}  // namespace octomg::detail
