// The program's commands. They return whether every solve converged.
#pragma once

#include "octomg/io/console.hpp"

namespace octomg::cli {

bool solve(io::Case settings, io::Console& console);
bool flow(io::Case settings, bool resume, io::Console& console);

}  // namespace octomg::cli
