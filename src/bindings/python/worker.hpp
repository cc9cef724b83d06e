// The one thread on which Python's calls run.
//
// Kokkos serves only the thread that started it. With a thread of its own, any Python thread may
// call, other OpenMP libraries keep their settings, and the caller is free to watch for Ctrl-C.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <type_traits>

namespace octomg::python {

/// Runs a job there and rethrows what it throws. The caller holds the GIL, which is free meanwhile.
void run_on_worker(const std::function<void()>& job, bool starts_kokkos = true);

/// For a job to call now and then: it throws if the caller has been interrupted.
void check_interrupt();

/// Ends the job at hand, before the interpreter does.
void abandon_work();

template <class F>
auto on_worker(const F& f) {
  if constexpr (std::is_void_v<decltype(f())>) {
    run_on_worker(f);
  } else {
    std::optional<decltype(f())> result;
    run_on_worker([&] { result.emplace(f()); });
    return std::move(*result);
  }
}

template <class F, class Result, class... Arguments>
auto threaded_as(F f, Result (F::* /*signature*/)(Arguments...) const) {
  return
      [f](Arguments... arguments) -> Result { return on_worker([&] { return f(arguments...); }); };
}

/// A lambda with the same signature, which runs on the worker.
template <class F>
auto threaded(F f) {
  return threaded_as(f, &F::operator());
}

template <class Result, class... Arguments>
auto threaded(Result (*f)(Arguments...)) {
  return threaded([f](Arguments... arguments) { return f(arguments...); });
}

}  // namespace octomg::python
