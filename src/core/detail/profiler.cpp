#include "octomg/core/detail/profiler.hpp"

#include <algorithm>
#include <iomanip>
#include <optional>
#include <sstream>
#include <vector>

#include "octomg/core/detail/stopwatch.hpp"

namespace octomg::detail {
namespace {

/// Callbacks are plain functions, so what they share is global.
struct Session {
  Profiler::Record* record = nullptr;
  std::vector<std::string> regions;
  std::string kernel;
  Stopwatch watch;
};
std::optional<Session> session;

bool is_phase(const std::string& region) {
  return region.find("octomg::") != 0 && region.find("level") == std::string::npos;
}

void begin_kernel(const char* label, std::uint32_t /*device*/, std::uint64_t* /*id*/) {
  session->kernel = label;
  session->watch.lap();
}

void end_kernel(std::uint64_t /*id*/) {
  const double seconds = session->watch.lap();
  const auto stage = std::find_if_not(session->regions.rbegin(), session->regions.rend(), is_phase);
  Profiler::Tally& tally =
      session->record
          ->kernels[{stage == session->regions.rend() ? "other" : *stage, session->kernel}];
  ++tally.launches;
  tally.seconds += seconds;
}

void push_region(const char* name) {
  session->regions.emplace_back(name);
  ++session->record->regions[name];
}

void pop_region() {
  if (!session->regions.empty()) session->regions.pop_back();
}

void count_allocation(Kokkos::Tools::SpaceHandle /*space*/, const char* label,
                      const void* /*address*/, std::uint64_t /*bytes*/) {
  ++session->record->allocations[label];
}

/// The library's host copies are unmanaged views, which have no label.
void count_copy(Kokkos::Tools::SpaceHandle /*space*/, const char* to, const void* /*address*/,
                Kokkos::Tools::SpaceHandle /*space*/, const char* /*from*/, const void* /*address*/,
                std::uint64_t /*bytes*/) {
  if (std::string_view(to).substr(0, 8) != "octomg::") ++session->record->copies_to_host;
}

void listen(bool on) {
  using namespace Kokkos::Tools::Experimental;
  for (auto* set : {set_begin_parallel_for_callback, set_begin_parallel_reduce_callback,
                    set_begin_parallel_scan_callback}) {
    set(on ? begin_kernel : nullptr);
  }
  for (auto* set : {set_end_parallel_for_callback, set_end_parallel_reduce_callback,
                    set_end_parallel_scan_callback}) {
    set(on ? end_kernel : nullptr);
  }
  set_push_region_callback(on ? push_region : nullptr);
  set_pop_region_callback(on ? pop_region : nullptr);
  set_allocate_data_callback(on ? count_allocation : nullptr);
  set_begin_deep_copy_callback(on ? count_copy : nullptr);
}

std::string short_name(const std::string& label) {
  return label.find("octomg::") == 0 ? label.substr(8) : label;
}

}  // namespace

Profiler::Profiler() {
  session.emplace().record = &record_;
  listen(true);
}

Profiler::~Profiler() {
  listen(false);
  session.reset();
}

long Profiler::launches() const {
  long total = 0;
  for (const auto& entry : record_.kernels) total += entry.second.launches;
  return total;
}

std::string Profiler::table() const {
  std::vector<std::pair<std::pair<std::string, std::string>, Tally>> rows(record_.kernels.begin(),
                                                                          record_.kernels.end());
  std::map<std::string, double> stages;
  double total = 0;
  for (const auto& [key, tally] : rows) {
    stages[key.first] += tally.seconds;
    total += tally.seconds;
  }
  const auto rank = [&](const auto& row) {
    return std::make_pair(stages[row.first.first], row.second.seconds);
  };
  std::sort(rows.begin(), rows.end(),
            [&](const auto& a, const auto& b) { return rank(a) > rank(b); });

  std::ostringstream out;
  const auto line = [&](const std::string& stage, const std::string& kernel, const auto& launches,
                        const auto& time, const auto& share) {
    out << std::left << std::setw(18) << short_name(stage) << std::setw(28) << short_name(kernel)
        << std::right << std::setw(9) << launches << std::setw(12) << time << std::setw(8) << share
        << '\n';
  };
  out << std::fixed << std::setprecision(2);
  line("stage or level", "kernel", "launches", "ms", "%");
  for (const auto& [key, tally] : rows)
    line(key.first, key.second, tally.launches, 1e3 * tally.seconds, 100 * tally.seconds / total);
  line("total", "", launches(), 1e3 * total, 100.0);
  return out.str();
}

}  // namespace octomg::detail
