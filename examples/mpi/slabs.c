/* Heat through a wall of two layers, of which each rank has a slab along x. */
#include <octomg/octomg_mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { NX = 30, NY = 20, NZ = 20 };

/* Every rank gets the same status and message. */
static void check(int status) {
  if (status == OCTOMG_OK) return;
  fprintf(stderr, "%s\n", octomg_message());
  MPI_Abort(MPI_COMM_WORLD, status);
}

int main(int argc, char** argv) {
  int rank = 0, ranks = 1;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int cells[3] = {NX, NY, NZ};
  const int first[3] = {NX * rank / ranks, 0, 0};
  const int nx = NX * (rank + 1) / ranks - first[0];
  const int count[3] = {nx, NY, NZ};
  double* conductivity = malloc(sizeof(double) * nx * NY * NZ);
  double* temperature = malloc(sizeof(double) * nx * NY * NZ);
  for (int n = 0; n < nx * NY * NZ; ++n)
    conductivity[n] = first[0] + n / (NY * NZ) < 25 ? 0.8 : 0.04;

  octomg_solver* solver = NULL;
  octomg_result result;
  check(octomg_create_on(MPI_COMM_WORLD, cells, 0.01, NULL, first, count, &solver));
  check(octomg_set_boundary(solver, OCTOMG_X_MIN, 1, 0, octomg_constant(293)));
  check(octomg_set_boundary(solver, OCTOMG_X_MAX, 1, 0, octomg_constant(273)));
  check(octomg_set_beta(solver, octomg_c_array(conductivity, nx, NY, NZ, 0)));
  check(octomg_solve(solver, octomg_constant(0), octomg_c_array(temperature, nx, NY, NZ, 0), 0,
                     &result));
  if (rank == 0)
    printf("%.5f W, and %.3f K in the first cell\n", result.boundary_flux[OCTOMG_X_MAX],
           temperature[0]);

  octomg_destroy(solver);
  free(conductivity);
  free(temperature);
  check(octomg_finalize());
  return MPI_Finalize();
}
