// Closes a mesh whose holes are plainly holes. A closed mesh has a true distance, which set-up
// needs to skip far tiles and to find flat walls exactly.
#pragma once

#include <vector>

#include "octomg/geometry/detail/orientation.hpp"

namespace octomg::detail {

/// Covers all holes or none, and says which. Each must be small or else flat and the only large one
/// of its part; so sheets, tubes and loose patches stay as they are. `part_of` is by triangle.
bool cover_holes(std::vector<Triangle>& triangles, const std::vector<int>& part_of);

}  // namespace octomg::detail
