// What the C interface with MPI takes from the one without.
#pragma once

#include <functional>

#include "octomg/octomg.h"
#include "octomg/ranks/ranks.hpp"

namespace octomg::c {

/// `join` gives the ranks, and may throw.
int create(const std::function<Ranks()>& join, const int* cells, double cell_size,
           const int* periodic, const int* first, const int* count, octomg_solver** solver);

}  // namespace octomg::c
