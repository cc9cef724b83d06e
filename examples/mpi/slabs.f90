! Heat through a wall of two layers, of which each rank has a slab along z.
program slabs
  use, intrinsic :: iso_c_binding, only: c_double
  use mpi
  use octomg
  implicit none
  integer, parameter :: nx = 30, ny = 20, nz = 20
  real(c_double), allocatable :: conductivity(:, :, :), temperature(:, :, :)
  type(octomg_solver) :: solver
  type(octomg_result) :: result
  integer :: rank, ranks, low, high, ignored

  call MPI_Init(ignored)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ignored)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ignored)
  low = nz * rank / ranks + 1
  high = nz * (rank + 1) / ranks
  allocate (conductivity(nx, ny, low:high), temperature(nx, ny, low:high))
  conductivity = 0.8d0
  conductivity(26:, :, :) = 0.04d0

  call check(octomg_create_on(solver, MPI_COMM_WORLD, [nx, ny, nz], 0.01d0, [1, 1, low], shape(temperature)))
  call check(octomg_set_boundary(solver, octomg_x_min, 1d0, 0d0, 293d0))
  call check(octomg_set_boundary(solver, octomg_x_max, 1d0, 0d0, 273d0))
  call check(octomg_set_beta(solver, conductivity))
  call check(octomg_solve(solver, 0 * conductivity, temperature, result))
  if (rank == 0) print '(f0.5, a, f0.3, a)', result%boundary_flux(octomg_x_max), ' W, and ', &
    temperature(1, 1, 1), ' K in the first cell'

  call octomg_destroy(solver)
  call check(octomg_finalize())
  call MPI_Finalize(ignored)

contains

  ! Every rank gets the same status and message.
  subroutine check(status)
    integer, intent(in) :: status
    if (status /= octomg_ok) error stop octomg_message()
  end subroutine

end program
