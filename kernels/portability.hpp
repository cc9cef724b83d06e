// The spaces octomg runs in, and every difference between Kokkos versions, backends and compilers.
#pragma once

#include <Kokkos_Core.hpp>
#include <cstdint>

// The SIMD form uses GCC and Clang vector types, and exists only where kernels run on the host.
#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL)
#define OCTOMG_HAS_SIMD 0
#else
#define OCTOMG_HAS_SIMD 1
#endif

// Formulas are nests of lambdas whose index arithmetic folds only when all of them are inlined.
// On the host OCTOMG_FLATTEN does that from a kernel's entry; GCC stops at always_inline functions.
#if !OCTOMG_HAS_SIMD
#define OCTOMG_INLINE KOKKOS_FORCEINLINE_FUNCTION
#define OCTOMG_FLATTEN KOKKOS_FUNCTION
#elif defined(OCTOMG_NO_FLATTEN)  // for debuggers and sanitizers
#define OCTOMG_INLINE inline
#define OCTOMG_FLATTEN
#else
#define OCTOMG_INLINE inline
#define OCTOMG_FLATTEN [[gnu::flatten]]
#endif

// A build for any x86-64 has each SIMD kernel twice, and takes the AVX2 one where the CPU has that.
#if defined(OCTOMG_PORTABLE) && defined(__x86_64__) && !defined(__AVX__)
#define OCTOMG_CHOOSES_AVX2
#endif

// For a function that a flattened kernel seldom calls, and that would crowd its inner loop.
#if OCTOMG_HAS_SIMD
#define OCTOMG_RARE [[gnu::noinline]]
#else
#define OCTOMG_RARE KOKKOS_FUNCTION
#endif

// For a template that calls what it is given: host code on the host, device code in a kernel.
#ifdef __CUDACC__
#define OCTOMG_EITHER_SIDE _Pragma("nv_exec_check_disable")
#else
#define OCTOMG_EITHER_SIDE
#endif

// Before a loop with a long body, where unrolling would cost registers and gain nothing.
#ifdef __CUDA_ARCH__
#define OCTOMG_KEEP_LOOP _Pragma("unroll 1")
#else
#define OCTOMG_KEEP_LOOP
#endif

namespace octomg {

using ExecutionSpace = Kokkos::DefaultExecutionSpace;
using MemorySpace = ExecutionSpace::memory_space;
using Index = std::int64_t;

template <class T>
using Array = Kokkos::View<T*, MemorySpace>;

namespace kernels {

constexpr bool on_host = OCTOMG_HAS_SIMD != 0;

using Range = Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Index>>;
/// For items of unequal cost: host threads steal work from one another.
using UnevenRange = Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Index>,
                                        Kokkos::Schedule<Kokkos::Dynamic>>;
using HostRange = Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>;
using Teams = Kokkos::TeamPolicy<ExecutionSpace>;
using UnevenTeams = Kokkos::TeamPolicy<ExecutionSpace, Kokkos::Schedule<Kokkos::Dynamic>>;
using Member = Teams::member_type;

constexpr int warp_lanes = 32;

/// Calls f(lane) for each lane of the team thread's warp; on the host, one after another.
template <class F>
OCTOMG_INLINE void for_lanes([[maybe_unused]] const Member& member, const F& f) {
#ifdef __CUDA_ARCH__
  f(static_cast<int>(threadIdx.x % warp_lanes));  // no loop, and the compiler knows its range
#else
  Kokkos::parallel_for(Kokkos::ThreadVectorRange(member, int{warp_lanes}), f);
#endif
}

OCTOMG_INLINE void warp_barrier() {
#ifdef __CUDA_ARCH__
  __syncwarp();
#endif
}

template <class T>
OCTOMG_INLINE T* team_scratch(const Member& member, int count) {
  void* const start = member.team_shmem().get_shmem(count * sizeof(T));
#ifdef __CUDA_ARCH__
  // Otherwise every access goes through a generic address, and any store may alias it.
  __builtin_assume(__isShared(start));
#endif
  return static_cast<T*>(start);
}

/// Static in Kokkos 3, a member from Kokkos 4 on.
inline int concurrency() {
  const ExecutionSpace space;
  return space.concurrency();  // NOLINT(readability-static-accessed-through-instance)
}

// Kokkos 3.4 has no device-side min, max or clamp.
template <class T>
OCTOMG_INLINE constexpr T lesser(T a, T b) {
  return b < a ? b : a;
}
template <class T>
OCTOMG_INLINE constexpr T greater(T a, T b) {
  return a < b ? b : a;
}
template <class T>
OCTOMG_INLINE constexpr T clamped(T value, T low, T high) {
  return lesser(greater(value, low), high);
}

/// Asks a CPU for a cache line.
OCTOMG_INLINE void prefetch([[maybe_unused]] const void* address) {
#if OCTOMG_HAS_SIMD
  __builtin_prefetch(address);
  asm volatile("");  // or GCC takes the callers for functions without effect, and drops them
#endif
}

OCTOMG_INLINE bool is_finite(double value) { return fabs(value) <= 1.7976931348623157e308; }

}  // namespace kernels
}  // namespace octomg
