/* octomg from C: alpha p - div(beta grad p) = source on a box of cubic cells, in your own arrays.
 *
 * Make all calls from one thread, outside any parallel region. The first one starts Kokkos, unless
 * the program has. docs/c-and-fortran.md is the manual. */
#ifndef OCTOMG_H
#define OCTOMG_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What every call returns. After any but the first, octomg_message() says more. */
enum {
  OCTOMG_OK = 0,
  OCTOMG_NOT_CONVERGED = 1, /* the arrays hold the last iterate */
  OCTOMG_BAD_INPUT = 2,     /* nothing has changed */
  OCTOMG_PAST_LIMIT = 3,    /* as of memory */
  OCTOMG_FAILED = 4
};

enum { OCTOMG_X_MIN, OCTOMG_X_MAX, OCTOMG_Y_MIN, OCTOMG_Y_MAX, OCTOMG_Z_MIN, OCTOMG_Z_MAX };
enum { OCTOMG_FLUID, OCTOMG_SOLID, OCTOMG_FIXED };

typedef struct octomg_solver octomg_solver;

/* Entry (i, j, k) is data[i * stride[0] + j * stride[1] + k * stride[2]], in host memory. An array
 * that is only read may have a shape of 1 along any axis, or be `value` with no data. */
typedef struct {
  double* data;
  int64_t stride[3];
  int shape[3];
  double value;
} octomg_array;

typedef struct {
  int iterations;
  double residual;
  double divergence;       /* after a projection, relative to that before */
  double incompatibility;  /* the share of the source that was removed to make it solvable */
  double boundary_flux[6]; /* of -beta grad p, outward */
} octomg_result;

octomg_array octomg_constant(double value);
/* The inside of double block[nx + 2 ghosts][ny + 2 ghosts][nz + 2 ghosts]. */
octomg_array octomg_c_array(const double* block, int nx, int ny, int nz, int ghosts);
/* The same where x runs fastest. */
octomg_array octomg_fortran_array(const double* block, int nx, int ny, int nz, int ghosts);

/* At first beta is 1, alpha is 0 and the sides are walls. `periodic` may be null. */
int octomg_create(const int cells[3], double cell_size, const int periodic[3],
                  octomg_solver** solver);
void octomg_destroy(octomg_solver* solver);

/* These copy what they are given. The next solve sets up again, on the grid and workspace it has,
 * and reports a value that is out of range. */
int octomg_set_beta(octomg_solver* solver, octomg_array beta);
int octomg_set_alpha(octomg_solver* solver, octomg_array alpha);
/* A solid without flux, where this is negative. It cuts the cells. */
int octomg_set_level_set(octomg_solver* solver, octomg_array level_set);
/* OCTOMG_FLUID, OCTOMG_SOLID or OCTOMG_FIXED for each cell, and p in the fixed ones. */
int octomg_set_cell_kinds(octomg_solver* solver, const int* kinds, const int shape[3],
                          const int64_t stride[3], octomg_array values);
/* The open share of each face; staggered as the velocity is. */
int octomg_set_face_weights(octomg_solver* solver, octomg_array x, octomg_array y, octomg_array z);
/* a p + b dp/dn = g, with n outward. The shape of g is 1 along the side's own axis. */
int octomg_set_boundary(octomg_solver* solver, int side, double a, double b, octomg_array g);
/* Space goes on without end beyond this side. */
int octomg_set_free_side(octomg_solver* solver, int side);
/* By default 1e-6 and 100. */
int octomg_set_stop(octomg_solver* solver, double tolerance, int max_iterations);

/* With `is_warm`, p holds a first guess. It comes back as 0 outside the fluid, and its ghosts are
 * not touched. `result` may be null. */
int octomg_solve(octomg_solver* solver, octomg_array source, octomg_array p, int is_warm,
                 octomg_result* result);
/* Takes beta grad p from a velocity on the faces, which leaves it free of divergence. Each
 * component has one entry more along its own axis. On a wall it is the inflow, and stays. */
int octomg_project(octomg_solver* solver, octomg_array u, octomg_array v, octomg_array w,
                   octomg_array p, int is_warm, octomg_result* result);

/* Of this thread's last call. Valid until its next. */
const char* octomg_message(void);

/* Ends Kokkos, if octomg started it. Optional, and the last call. */
int octomg_finalize(void);

#ifdef __cplusplus
}
#endif

#endif
