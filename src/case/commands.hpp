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

Outcome solve(io::Case settings, io::Console& console);
Outcome flow(io::Case settings, bool resume, io::Console& console);
/// Returns whether every axis converged.
bool transport(const io::Arguments& arguments, io::Console& console);

}  // namespace octomg::cli
