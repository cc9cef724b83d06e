// The whole program, for main() and for the command that the Python package installs.
#pragma once

#include "octomg/ranks/ranks.hpp"

namespace octomg::cli {

/// Starts and ends Kokkos, and returns the exit status. Of several ranks, only the first speaks.
int run_program(int argc, char** argv, const Ranks& ranks = {});

}  // namespace octomg::cli
