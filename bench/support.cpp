#include "support.hpp"

#include <chrono>

#include "octomg/core/detail/memory.hpp"
#include "octomg/core/detail/text.hpp"

namespace octomg::bench {
namespace {

double live_bytes = 0;

double measure_triad() {
  constexpr Index count = Index{1} << 25;
  const auto a = detail::filled<double>("triad_a", count);
  const auto b = detail::filled<double>("triad_b", count);
  const auto c = detail::filled<double>("triad_c", count);
  std::vector<double> seconds(9);
  for (double& lap : seconds) {
    detail::Stopwatch watch;
    Kokkos::parallel_for(
        "octomg::triad", kernels::Range(0, count),
        KOKKOS_LAMBDA(Index n) { a(n) = b(n) + 3 * c(n); });
    lap = watch.lap();
  }
  std::sort(seconds.begin(), seconds.end());
  return 24.0 * count / seconds[seconds.size() / 2];
}

}  // namespace

void add(const std::string& name, const std::function<void(benchmark::State&)>& body) {
  const auto guarded = [body](benchmark::State& state) {
    try {
      body(state);
    } catch (const Error& error) {
      state.SkipWithError(error.what());
    }
  };
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the registry owns it
  benchmark::RegisterBenchmark(name.c_str(), guarded)
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

double time_iterations(benchmark::State& state, const std::function<void()>& work) {
  double total = 0;
  while (state.KeepRunning()) {
    detail::Stopwatch watch;
    work();
    const double seconds = watch.lap();
    state.SetIterationTime(seconds);
    total += seconds;
  }
  return total / static_cast<double>(state.iterations());
}

double triad_bandwidth() {
  // A shared machine's bandwidth drifts, so a ratio needs a figure from the same few seconds.
  using Clock = std::chrono::steady_clock;
  static double bandwidth = 0;
  static Clock::time_point measured;
  if (bandwidth == 0 || Clock::now() - measured > std::chrono::seconds(2)) {
    bandwidth = measure_triad();
    measured = Clock::now();
  }
  return bandwidth;
}

void begin_counting() {
  using Kokkos::Tools::SpaceHandle;
  live_bytes = 0;
  Kokkos::Tools::Experimental::set_allocate_data_callback(
      [](SpaceHandle, const char*, const void*, std::uint64_t bytes) {
        live_bytes += static_cast<double>(bytes);
      });
  Kokkos::Tools::Experimental::set_deallocate_data_callback(
      [](SpaceHandle, const char*, const void*, std::uint64_t bytes) {
        live_bytes -= static_cast<double>(bytes);
      });
}

double counted_bytes() {
  Kokkos::Tools::Experimental::set_allocate_data_callback(nullptr);
  Kokkos::Tools::Experimental::set_deallocate_data_callback(nullptr);
  return live_bytes;
}

void report_solve(benchmark::State& state, const Result& result, const Grid& grid, double seconds) {
  if (!result.converged()) {
    return state.SkipWithError(detail::text("not converged: residual ", result.residual, " after ",
                                            result.iterations, " iterations")
                                   .c_str());
  }
  const auto cells = static_cast<double>(grid.cell_count());
  // Not "iterations": in the JSON output that is Google Benchmark's own count.
  state.counters["solver_iterations"] = result.iterations;
  state.counters["residual"] = result.residual;
  state.counters["cells"] = cells;
  state.counters["cells_per_second"] = cells / seconds;
  state.counters["cells_per_second_per_iteration"] = cells * result.iterations / seconds;
}

std::string levels_of(paper::Shape shape, int level) {
  return detail::text(level, '-', level + (shape == paper::Shape::uniform ? 0 : 2));
}

}  // namespace octomg::bench
