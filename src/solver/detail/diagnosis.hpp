// Says why a solve did not converge.
#pragma once

#include "octomg/solver/options.hpp"
#include "octomg/solver/result.hpp"

namespace octomg::detail {

struct Symptoms {
  double rounding_floor;  ///< the relative residual that rounding p to double leaves by itself
  double contrast;        ///< the largest β over the least
  bool is_weakly_anchored;
  double offset;  ///< a constant that makes up most of p, or zero

  bool explain(double residual) const { return residual < 5 * rounding_floor; }
};

std::string diagnose(const Result& result, const Options& options, const Symptoms& symptoms);

}  // namespace octomg::detail
