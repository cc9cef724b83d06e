// The commands, which the program and Python share.
#pragma once

#include "octomg/io/console.hpp"
#include "octomg/solver/solver.hpp"

namespace octomg::cli {

/// What a run ends with, besides the report that the console has.
struct Outcome {
  bool converged = false;
  std::shared_ptr<const Solver> solver{};  ///< null if a flow went wrong
  CellField pressure{};
  FaceField velocity{};  ///< empty if the case has none
};

/// Only the first of several ranks writes files, and the others' consoles should be silent.
Outcome solve(io::Case settings, io::Console& console, const Ranks& ranks = {});
Outcome flow(io::Case settings, bool resume, io::Console& console);
/// Returns whether every axis converged.
bool transport(const io::Arguments& arguments, io::Console& console, const Ranks& ranks);

}  // namespace octomg::cli
