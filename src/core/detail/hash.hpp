#pragma once

#include <cstring>

#include "octomg/kernels/portability.hpp"

namespace octomg::detail {

/// Scrambles 64 bits; the finalizer of SplitMix64 (Steele, Lea and Flood 2014).
OCTOMG_INLINE constexpr std::uint64_t mix(std::uint64_t bits) {
  bits += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

/// Adds a number to a hash.
OCTOMG_INLINE std::uint64_t mix(std::uint64_t hash, double value) {
  std::uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  return mix(hash ^ bits);
}

}  // namespace octomg::detail
