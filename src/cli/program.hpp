// The whole program, for main() and for the command that the Python package installs.
#pragma once

namespace octomg::cli {

/// Starts and ends Kokkos, and returns the exit status.
int run_program(int argc, char** argv);

}  // namespace octomg::cli
