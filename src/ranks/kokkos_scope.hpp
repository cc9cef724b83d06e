// Starts and ends Kokkos for one of several ranks.
#pragma once

#include "octomg/ranks/ranks.hpp"

namespace octomg {

/// Unless the environment or the arguments say otherwise, the ranks of a machine divide its cores
/// among them, and take its GPUs in turn. What Kokkos prints as it starts goes to standard error.
class KokkosScope {
 public:
  KokkosScope(int argc, char** argv, const Ranks& ranks = {});
  ~KokkosScope();
  KokkosScope(const KokkosScope&) = delete;
  KokkosScope& operator=(const KokkosScope&) = delete;
};

namespace detail {

/// The same for callers from other languages, who know nothing of Kokkos. Returns whether it had to
/// start. Kokkos's advice on binding threads is not printed.
bool start_kokkos(const Ranks& ranks = {});

}  // namespace detail
}  // namespace octomg
