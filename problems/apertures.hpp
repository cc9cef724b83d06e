// Other ways to turn a solid into open areas, for ablations.
#pragma once

#include <string>

#include "octomg/octomg.hpp"

namespace octomg::paper {

/// Replaces a problem's solids by face weights. `sampling` is "corners", octomg's own way, or
/// "centres", where a face is all open or all closed. Areas below `least_area` are closed, and then
/// the others, closed ones too, are raised to `floor_area`.
Problem with_resampled_solids(const Grid& grid, Problem problem, const std::string& sampling,
                              double least_area, double floor_area);

}  // namespace octomg::paper
