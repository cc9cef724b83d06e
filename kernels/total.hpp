// Adds up the sums that a kernel left for each tile, in an order that no thread count changes.
#pragma once

#include "octomg/kernels/forms/team_sums.hpp"
#include "octomg/kernels/layout/topology.hpp"

namespace octomg::kernels {

/// Team n leaves in out[n] the total of the n-th run of entries. With no tiles, the list stands for
/// the entries of `sums` themselves.
struct Total {
  TileList list;
  int run;
  const Sums<double>* sums;
  Sums<double>* out;

  OCTOMG_INLINE void operator()(const Member& member) const {
    const int first = member.league_rank() * run;
    const Sums<double> total = team_sums(member, lesser(run, list.count - first), [&](int n) {
      return sums[list.tiles == nullptr ? first + n : list.tiles[first + n]];
    });
    Kokkos::single(Kokkos::PerTeam(member), [&] { out[member.league_rank()] = total; });
  }
};

constexpr int tiles_in_a_run = 1024;

/// The room that add_up needs for its first stage.
constexpr int runs_of(int tiles) { return (tiles + tiles_in_a_run - 1) / tiles_in_a_run; }

/// In two stages if the list is long, so that no single multiprocessor has to read all of it.
inline void add_up(TileList list, const Sums<double>* sums, Sums<double>* by_run,
                   Sums<double>* total) {
  const auto teams = [](int count) { return Teams(count, on_host ? 1 : 128); };
  if (const int runs = runs_of(list.count); runs > 1) {
    Kokkos::parallel_for("octomg::add_up", teams(runs), Total{list, tiles_in_a_run, sums, by_run});
    list = {nullptr, runs};
    sums = by_run;
  }
  Kokkos::parallel_for("octomg::add_up", teams(1), Total{list, list.count, sums, total});
}

}  // namespace octomg::kernels
