// Reductions within a team or a warp. No other file may hold one, and a test sees to that.
//
// In Kokkos 3.4 all reductions of a CUDA team share one buffer, and none ends in a barrier. So a
// warp that has begun the next one can overwrite what another has yet to read.
#pragma once

#include "octomg/kernels/forms/scalar_row.hpp"

namespace octomg::kernels {

/// Calls f(n, value) for n in [0, count). Every thread gets the result, and then sees all that
/// the team has written so far.
template <class Reducer, class F>
OCTOMG_INLINE auto team_reduce(const Member& member, int count, const F& f) {
  typename Reducer::value_type result{};
  Kokkos::parallel_reduce(Kokkos::TeamThreadRange(member, count), f, Reducer(result));
  member.team_barrier();
  return result;
}

/// Two sums travel as one complex number, which every version of Kokkos knows how to reduce.
using PairOfSums = Kokkos::complex<double>;

/// The sum of the Sums that f(n) returns, for n in [0, count).
template <class F>
OCTOMG_INLINE Sums<double> team_sums(const Member& member, int count, const F& f) {
  const auto total =
      team_reduce<Kokkos::Sum<PairOfSums>>(member, count, [&](int n, PairOfSums& sum) {
        const Sums<double> part = f(n);
        sum += PairOfSums(part.first, part.second);
      });
  return {total.real(), total.imag()};
}

/// The same over the lanes of one warp, by shuffles.
template <class F>
OCTOMG_INLINE Sums<double> warp_sums(const Member& member, const F& f) {
  PairOfSums total;
  Kokkos::parallel_reduce(
      Kokkos::ThreadVectorRange(member, int{warp_lanes}),
      [&](int lane, PairOfSums& sum) {
        const auto part = f(lane & (warp_lanes - 1));
        sum += PairOfSums(part.first, part.second);
      },
      Kokkos::Sum<PairOfSums>(total));
  return {total.real(), total.imag()};
}

}  // namespace octomg::kernels
