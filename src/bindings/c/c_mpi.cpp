#include <array>

#include "create.hpp"
#include "octomg/octomg_mpi.h"
#include "octomg/ranks/mpi/mpi_ranks.hpp"

extern "C" {

int octomg_create_on(MPI_Comm communicator, const int cells[3], double cell_size,
                     const int periodic[3], const int first[3], const int count[3],
                     octomg_solver** solver) {
  return octomg::c::create([&] { return octomg::ranks_of(communicator); }, cells, cell_size,
                           periodic, first, count, solver);
}

/// For octomg.f90, which has no statement of its own that would need MPI at link time.
int octomg_create_on_fortran(octomg_solver** solver, int handle, const int cells[3],
                             double cell_size, const int first[3], const int count[3],
                             const int periodic[3]) {
  const std::array from_zero{first[0] - 1, first[1] - 1, first[2] - 1};
  return octomg::c::create([&] { return octomg::ranks_of_handle(handle); }, cells, cell_size,
                           periodic, from_zero.data(), count, solver);
}
}
