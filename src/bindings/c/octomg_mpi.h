/* octomg from C, on the ranks of a communicator. Link octomg::c_mpi. docs/mpi.md is the manual. */
#ifndef OCTOMG_MPI_H
#define OCTOMG_MPI_H

#include <mpi.h>

#include "octomg/octomg.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As octomg_create. This rank has the box of `count` cells from `first` on, counted from 0, and all
 * its arrays are of that box. Each later call on the solver is collective, and returns the same
 * status on every rank. MPI must be running. */
int octomg_create_on(MPI_Comm communicator, const int cells[3], double cell_size,
                     const int periodic[3], const int first[3], const int count[3],
                     octomg_solver** solver);

#ifdef __cplusplus
}
#endif

#endif
