#pragma once

#include "octomg/kernels/portability.hpp"

namespace octomg {

enum class CellKind : std::uint8_t {
  fluid,      ///< an unknown
  solid,      ///< no flux enters it
  dirichlet,  ///< holds a given value: air, or the inside of a conductor
};

}  // namespace octomg
