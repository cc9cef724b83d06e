// For callers from other languages, who know nothing of Kokkos.
#pragma once

#include <string>

#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

/// Returns whether it had to. Kokkos's advice on binding threads is not printed.
inline bool start_kokkos() {
  if (Kokkos::is_initialized()) return false;
  std::string name = "octomg";
  std::string quiet = "--kokkos-disable-warnings";
  char* words[] = {name.data(), quiet.data(), nullptr};
  int count = 2;
  Kokkos::initialize(count, words);
  return true;
}

}  // namespace octomg::detail
