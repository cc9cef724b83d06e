// What the benchmark suites share.
#pragma once

#include <benchmark/benchmark.h>

#include <functional>
#include <memory>

#include "octomg/core/detail/stopwatch.hpp"
#include "problems.hpp"

namespace octomg::bench {

void register_kernels();
void register_solves();
void register_setup();
void register_assembled();

/// Registers a benchmark whose time is that between fences, so that it holds on a GPU.
void add(const std::string& name, const std::function<void(benchmark::State&)>& body);

/// Times `work` for as many iterations as Google Benchmark wants, and returns the mean in seconds.
double time_iterations(benchmark::State& state, const std::function<void()>& work);

/// The bandwidth of a = b + 3c on arrays far larger than the caches, in bytes per second, counting
/// 24 bytes for each entry. Measured within the last two seconds.
double triad_bandwidth();

/// The bytes of Kokkos views that have been allocated and not freed since `begin_counting`.
void begin_counting();
double counted_bytes();

/// Sets the counters that every full solve has. One that did not converge becomes an error.
void report_solve(benchmark::State& state, const Result& result, const Grid& grid, double seconds);

/// "4-4" or "4-6", as the paper names its grids.
std::string levels_of(paper::Shape shape, int level);

inline const std::vector<std::string> shape_names = {"uniform", "sphere", "star"};

}  // namespace octomg::bench
