// How set-up kernels run: a team of threads on each tile.
#pragma once

#include "octomg/core/detail/tile_set.hpp"
#include "octomg/kernels/forms/team_sums.hpp"

namespace octomg::detail {

class SetupTeam {
 public:
  static constexpr int scratch_values = 1000;

  OCTOMG_INLINE explicit SetupTeam(const kernels::Member& member)
      : member_(member), scratch_(kernels::team_scratch<double>(member, scratch_values)) {}

  /// Room for a tile with one layer around it.
  OCTOMG_INLINE double* scratch() const { return scratch_; }

  OCTOMG_INLINE void barrier() const { member_.team_barrier(); }

  template <class F>
  OCTOMG_INLINE void for_each(int count, const F& f) const {
    Kokkos::parallel_for(Kokkos::TeamVectorRange(member_, count), f);
  }

  /// The sum of f(n) for n in [0, count), on every thread. It is also a barrier.
  template <class T, class F>
  OCTOMG_INLINE T sum(int count, const F& f) const {
    return kernels::team_reduce<Kokkos::Sum<T>>(member_, count,
                                                [&](int n, T& total) { total += f(n); });
  }

  /// The same for the largest value.
  template <class T, class F>
  OCTOMG_INLINE T largest(int count, const F& f) const {
    return kernels::team_reduce<Kokkos::Max<T>>(
        member_, count, [&](int n, T& most) { most = kernels::greater<T>(most, f(n)); });
  }

 private:
  const kernels::Member& member_;
  double* scratch_;
};

template <class Kernel>
struct OnSetupTeam {
  Kernel kernel;
  const int* tiles;

  OCTOMG_FLATTEN void operator()(const kernels::Member& member) const {
    const int place = member.league_rank();
    kernel(SetupTeam(member), tiles != nullptr ? tiles[place] : place, place);
  }
};

/// Runs kernel(team, tile, its place in the list). A null list is of the first tiles.
template <class Kernel>
void for_setup_tiles(const std::string& label, kernels::TileList list, const Kernel& kernel) {
  if (list.count == 0) return;
  Kokkos::TeamPolicy<ExecutionSpace, Kokkos::LaunchBounds<kernels::tile_blocks, 1>> policy(
      list.count, kernels::on_host ? 1 : kernels::tile_blocks);
  policy.set_scratch_size(0, Kokkos::PerTeam(SetupTeam::scratch_values * sizeof(double)));
  Kokkos::parallel_for(label, policy, OnSetupTeam<Kernel>{kernel, list.tiles});
}

}  // namespace octomg::detail
