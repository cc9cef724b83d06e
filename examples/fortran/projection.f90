! The pressure step of a fluid code: a stream through a duct with a block in it, on a staggered
! grid with two layers of ghosts.
program projection
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use octomg
  implicit none

  integer, parameter :: nx = 36, ny = 20, nz = 12
  real(dp), dimension(-1:nx + 2, -1:ny + 2, -1:nz + 2) :: u, v, w, p
  real(dp) :: outflow(nx, ny, nz)
  integer :: kinds(nx, ny, nz), step
  type(octomg_solver) :: solver
  type(octomg_result) :: result

  call check(octomg_create(solver, [nx, ny, nz], 0.05_dp, periodic=[.false., .false., .true.]))
  call check(octomg_set_boundary(solver, octomg_x_max, 1.0_dp, 0.0_dp, 0.0_dp))

  do step = 1, 2
    kinds = octomg_fluid
    kinds(12:18, 1:5 * step, :) = octomg_solid
    call check(octomg_set_cell_kinds(solver, kinds))
    call check(octomg_set_beta(solver, 1 / 998.0_dp))

    u = 1
    v = 0
    w = 0
    u(11:18, 1:5 * step, :) = 0
    call check(octomg_project(solver, u(0:nx, 1:ny, 1:nz), v(1:nx, 0:ny, 1:nz), w(1:nx, 1:ny, 0:nz), &
                              p(1:nx, 1:ny, 1:nz), result))

    outflow = u(1:nx, 1:ny, 1:nz) - u(0:nx - 1, 1:ny, 1:nz) + v(1:nx, 1:ny, 1:nz) &
              - v(1:nx, 0:ny - 1, 1:nz) + w(1:nx, 1:ny, 1:nz) - w(1:nx, 1:ny, 0:nz - 1)
    print '(a, f7.4, a, es8.1, a, i0, a)', 'speed past the block ', sum(u(15, 1:ny, 1)) &
      / (ny - 5 * step), ', largest outflow ', maxval(abs(outflow)), ', in ', result%iterations, ' iterations'
  end do
  call octomg_destroy(solver)

contains

  subroutine check(status)
    integer, intent(in) :: status
    if (status /= octomg_ok) error stop octomg_message()
  end subroutine

end program
