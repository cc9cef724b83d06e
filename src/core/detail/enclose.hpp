// Enclosures of any Function.
#pragma once

#include "octomg/core/function.hpp"

namespace octomg::detail {

/// Whether enclose() is a guarantee for this function. If not, it is a guess from seven values.
inline bool has_sure_bounds(const Function& f) {
  return f.constant() || f.is_distance() || f.enclosure();
}

void enclose(const Function& f, const Array<const Box>& boxes, const Array<Enclosure>& results);
std::vector<Enclosure> enclose(const Function& f, const std::vector<Box>& boxes);

/// Like Function::evaluate, but values that are not finite come back as they are.
std::vector<double> unchecked_values(const Function& f, const std::vector<Vec3>& points,
                                     double reach = Function::unlimited);

}  // namespace octomg::detail
