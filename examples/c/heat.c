/* Heat through a wall of two layers, in arrays that have a layer of ghosts. */
#include <octomg/octomg.h>
#include <stdio.h>
#include <stdlib.h>

enum { NX = 30, NY = 20, NZ = 10 };

static double conductivity[NX + 2][NY + 2][NZ + 2], temperature[NX + 2][NY + 2][NZ + 2];

static void check(int status) {
  if (status == OCTOMG_OK) return;
  fprintf(stderr, "%s\n", octomg_message());
  exit(status);
}

static octomg_array inside(double block[][NY + 2][NZ + 2]) {
  return octomg_c_array(&block[0][0][0], NX, NY, NZ, 1);
}

int main(void) {
  const int cells[3] = {NX, NY, NZ};
  octomg_solver* solver = NULL;
  check(octomg_create(cells, 0.01, NULL, &solver));
  check(octomg_set_boundary(solver, OCTOMG_X_MIN, 1, 0, octomg_constant(293)));
  check(octomg_set_boundary(solver, OCTOMG_X_MAX, 1, 0, octomg_constant(273)));

  for (int insulation = 0; insulation <= 10; insulation += 5) {
    for (int i = 1; i <= NX; ++i) {
      for (int j = 1; j <= NY; ++j) {
        for (int k = 1; k <= NZ; ++k) conductivity[i][j][k] = i > NX - insulation ? 0.04 : 0.8;
      }
    }
    octomg_result result;
    check(octomg_set_beta(solver, inside(conductivity)));
    check(octomg_solve(solver, octomg_constant(0), inside(temperature), insulation > 0, &result));
    printf("%d cm of insulation: %.5f W, and %.3f K at the inner face, in %d iterations\n",
           insulation, result.boundary_flux[OCTOMG_X_MAX], temperature[1][1][1], result.iterations);
  }
  octomg_destroy(solver);
  return octomg_finalize();
}
