// A count of what each kernel must move and compute for one cell, in single precision. It assumes
// that halos are in cache and that a store reads nothing, as the triad's 24 bytes do. It leaves
// out the sparse rows of split cells.
#pragma once

#include "octomg/kernels/cycle_steps.hpp"

namespace octomg::bench {

struct Traffic {
  double fields;        ///< bytes
  double coefficients;  ///< more bytes, in a tile that stores them
  double flops;
};

constexpr Traffic apply_traffic{12, 17.5, 18};

/// The update of x (in double) and r.
constexpr double advance_bytes = 32;
/// The dot product and the new direction, which a sawtooth at its fast pace does without.
constexpr double conjugation_bytes = 8 + 12;

inline Traffic traffic_of(kernels::Operation operation) {
  using kernels::Operation;
  switch (operation) {
    case Operation::repeat:
    case Operation::clear: return {4, 0, 0};
    case Operation::smooth_from_zero: return {6, 15.5, 0.5};
    case Operation::restrict: return {8.5, 17.5, 16};
    case Operation::restrict_from_zero: return {4.5, 0.5, 1};
    case Operation::add_flux: return {12, 17.5, 15};
    case Operation::prolong: return {8.5, 0.5, 1};
    case Operation::prolong_from_zero: return {6.5, 16, 5};
    case Operation::interpolate_split:
    case Operation::aggregate:
    case Operation::sweep_lone_block: return {0, 0, 0};
    default: return {8, 15.5, 8.5};
  }
}

}  // namespace octomg::bench
