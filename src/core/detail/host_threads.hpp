// A parallel loop on the host whose body may allocate, and so may throw.
#pragma once

#include <exception>
#include <mutex>
#include <string>

#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

/// Calls f(n) for n in [0, count). If any call throws, so does this, after the loop.
template <class F>
void on_host_threads(const std::string& label, Index count, const F& f) {
  using Uneven =
      Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace, Kokkos::Schedule<Kokkos::Dynamic>>;
  std::exception_ptr failure;
  std::mutex mutex;
  Kokkos::parallel_for(label, Uneven(0, count), [&](Index n) {
    try {
      f(n);
    } catch (...) {
      const std::lock_guard lock(mutex);
      failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace octomg::detail
