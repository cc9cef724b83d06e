// Media whose coefficients or shapes no regular coarse grid can follow, between two electrodes.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "octomg/octomg.hpp"

namespace octomg::paper {

inline const std::vector<std::string> medium_names = {
    "checkerboard", "islands", "composite", "lognormal", "voxels", "maze", "pores"};

inline bool is_medium(const std::string& name) {
  return std::find(medium_names.begin(), medium_names.end(), name) != medium_names.end();
}

/// The others have solids and a constant β.
inline bool has_contrast(const std::string& name) { return name != "maze" && name != "pores"; }

/// In the unit cube, with p = 1 at x_min and 0 at x_max. Features are 5 to 10 cells wide on a grid
/// of this many cells a side, so a finer grid holds more of them. Those of `voxels` are one cell.
Problem medium(const std::string& name, int cells, double contrast, unsigned seed = 1);

struct Medium {
  Medium(const std::string& name, int cells, double contrast, const Options& options);

  Result solve() { return solver.solve(b, p); }

  Solver solver;
  CellField b, p;
};

}  // namespace octomg::paper
