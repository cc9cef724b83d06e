// Runs a tile kernel, a functor of (team, tile), in the SIMD or the device form.
#pragma once

#include <string>

#include "octomg/kernels/forms/scratch_team.hpp"
#include "octomg/kernels/forms/simd_team.hpp"

namespace octomg::kernels {

struct Launch {
  bool simd = on_host;
  int team_size = 0;  ///< of the device form; 0 is a warp for each tile on a GPU, else 1
  int vector_length = 1;
};

constexpr int max_team_threads = 8 * warp_lanes;

/// `LeastResident` teams must fit on a multiprocessor at once, which limits their registers.
template <class Value, int LeastResident>
auto family_teams(const Launch& launch, int count, bool with_scratch) {
  using Bounds = Kokkos::LaunchBounds<max_team_threads, LeastResident>;
  const int threads =
      launch.team_size > 0 ? launch.team_size * launch.vector_length : max_team_threads;
  Kokkos::TeamPolicy<ExecutionSpace, Bounds> policy(
      count, on_host ? greater(launch.team_size, 1) : greater(threads / warp_lanes, 1),
      on_host ? 1 : warp_lanes);
  if (with_scratch)
    policy.set_scratch_size(0, Kokkos::PerTeam(Stager<Value>::scratch_values * sizeof(Value)));
  return policy;
}

template <class Kernel>
struct InScratchForm {
  using Value = typename Kernel::Value;
  Kernel kernel;
  const Family* families;

  OCTOMG_INLINE void operator()(const Member& member) const {
    Value* const scratch =
        stages<Kernel> ? team_scratch<Value>(member, Stager<Value>::scratch_values) : nullptr;
    run_on_family(member, scratch, kernel, families[member.league_rank()]);
  }
};

#if OCTOMG_HAS_SIMD
/// A kernel may have `reads(lookahead, tile)`, to name the memory that a tile will need.
template <class Kernel, class = void>
constexpr bool names_its_reads = false;
template <class Kernel>
constexpr bool names_its_reads<Kernel, decltype(Kernel{}.reads(std::declval<Lookahead&>(), 0))> =
    true;

template <class Kernel>
OCTOMG_INLINE void run_on_tiles(const Kernel& kernel, TileList list) {
  for (int n = 0; n < list.count; ++n) {
    Lookahead::HaloPieces halo;
    Lookahead ahead(halo);
    if constexpr (names_its_reads<Kernel>)
      kernel.reads(ahead, list.tiles[lesser(n + Lookahead::tiles_ahead, list.count - 1)]);
    kernel(SimdTeam<typename Kernel::Value>{ahead}, list.tiles[n]);
  }
}

template <class Kernel>
OCTOMG_FLATTEN [[gnu::noinline]] void run_as_built(const Kernel kernel, TileList list) {
  run_on_tiles(kernel, list);
}

#ifdef OCTOMG_CHOOSES_AVX2
template <class Kernel>
OCTOMG_FLATTEN [[gnu::noinline, gnu::target("avx2,fma")]] void run_with_avx2(const Kernel kernel,
                                                                             TileList list) {
  run_on_tiles(kernel, list);
}
#endif

template <class Kernel>
void run_in_simd_form(const Kernel& kernel, TileList list) {
#ifdef OCTOMG_CHOOSES_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    return run_with_avx2(kernel, list);
#endif
  run_as_built(kernel, list);
}
#endif

template <class Kernel>
void for_each_tile(const std::string& label, const Launch& launch, TileList list,
                   const Kernel& kernel) {
  if (list.count == 0) return;
#if OCTOMG_HAS_SIMD
  if (launch.simd) {
    // Runs of tiles keep neighbours in one core's cache; several for each thread even out the load.
    const int run = clamped(list.count / (8 * concurrency()), 4, 256);
    const int runs = (list.count + run - 1) / run;
    Kokkos::parallel_for(label, UnevenRange(0, runs, Kokkos::ChunkSize(1)), [&](Index n) {
      const int first = static_cast<int>(n) * run;
      run_in_simd_form(kernel, {list.tiles + first, lesser(run, list.count - first)});
    });
    return;
  }
#endif
  using Value = typename Kernel::Value;
  Kokkos::parallel_for(label, family_teams < Value,
                       sizeof(Value) == 4 ? 2 : 1 > (launch, list.family_count, stages<Kernel>),
                       InScratchForm<Kernel>{kernel, list.families});
}

}  // namespace octomg::kernels
