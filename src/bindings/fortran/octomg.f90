! octomg from Fortran, over the C interface, which documents each call.
!
! Arrays are taken as they are, with no copy: for one with ghost layers, pass the section inside
! them, as p(1:nx, 1:ny, 1:nz). Each function returns a status.
module octomg
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: octomg_create, octomg_destroy, octomg_set_beta, octomg_set_alpha, octomg_set_level_set
  public :: octomg_set_cell_kinds, octomg_set_face_weights, octomg_set_boundary, octomg_set_free_side
  public :: octomg_set_stop, octomg_solve, octomg_project, octomg_message, octomg_finalize
  public :: octomg_create_on

  integer, parameter, public :: octomg_ok = 0, octomg_not_converged = 1, octomg_bad_input = 2, &
    octomg_past_limit = 3, octomg_failed = 4
  integer, parameter, public :: octomg_x_min = 0, octomg_x_max = 1, octomg_y_min = 2, &
    octomg_y_max = 3, octomg_z_min = 4, octomg_z_max = 5
  integer, parameter, public :: octomg_fluid = 0, octomg_solid = 1, octomg_fixed = 2

  type, bind(c), public :: octomg_solver
    private
    type(c_ptr) :: handle = c_null_ptr
  end type

  type, bind(c), public :: octomg_result
    integer(c_int) :: iterations
    real(c_double) :: residual, divergence, incompatibility
    real(c_double) :: boundary_flux(0:5)
  end type

  type, bind(c) :: c_array
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: stride(3) = 0
    integer(c_int) :: shape(3) = 0
    real(c_double) :: value = 0
  end type

  interface octomg_set_beta
    module procedure set_beta_array, set_beta_constant
  end interface
  interface octomg_set_alpha
    module procedure set_alpha_array, set_alpha_constant
  end interface
  interface octomg_set_level_set
    module procedure set_level_set_array
  end interface
  interface octomg_set_boundary
    module procedure set_boundary_array, set_boundary_constant
  end interface

  interface
    integer(c_int) function c_create(cells, cell_size, periodic, solver) bind(c, name="octomg_create")
      import
      integer(c_int), intent(in) :: cells(3), periodic(3)
      real(c_double), value :: cell_size
      type(c_ptr), intent(out) :: solver
    end function
    ! With MPI; link octomg::fortran_mpi. This rank has `count` cells from `first` on, counted from 1.
    ! `communicator` is that of `use mpi`, or its MPI_VAL with mpi_f08. `periodic` holds 0 or 1.
    integer(c_int) function octomg_create_on(solver, communicator, cells, cell_size, first, count, periodic) &
      bind(c, name="octomg_create_on_fortran")
      import
      type(octomg_solver), intent(out) :: solver
      integer(c_int), value :: communicator
      integer(c_int), intent(in) :: cells(3), first(3), count(3)
      real(c_double), value :: cell_size
      integer(c_int), intent(in), optional :: periodic(3)
    end function
    subroutine c_destroy(solver) bind(c, name="octomg_destroy")
      import
      type(c_ptr), value :: solver
    end subroutine
    integer(c_int) function c_set_beta(solver, array) bind(c, name="octomg_set_beta")
      import
      type(c_ptr), value :: solver
      type(c_array), value :: array
    end function
    integer(c_int) function c_set_alpha(solver, array) bind(c, name="octomg_set_alpha")
      import
      type(c_ptr), value :: solver
      type(c_array), value :: array
    end function
    integer(c_int) function c_set_level_set(solver, array) bind(c, name="octomg_set_level_set")
      import
      type(c_ptr), value :: solver
      type(c_array), value :: array
    end function
    integer(c_int) function c_set_cell_kinds(solver, kinds, counts, stride, values) &
      bind(c, name="octomg_set_cell_kinds")
      import
      type(c_ptr), value :: solver, kinds
      integer(c_int), intent(in) :: counts(3)
      integer(c_int64_t), intent(in) :: stride(3)
      type(c_array), value :: values
    end function
    integer(c_int) function c_set_face_weights(solver, x, y, z) bind(c, name="octomg_set_face_weights")
      import
      type(c_ptr), value :: solver
      type(c_array), value :: x, y, z
    end function
    integer(c_int) function c_set_boundary(solver, side, a, b, g) bind(c, name="octomg_set_boundary")
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: side
      real(c_double), value :: a, b
      type(c_array), value :: g
    end function
    integer(c_int) function c_set_free_side(solver, side) bind(c, name="octomg_set_free_side")
      import
      type(c_ptr), value :: solver
      integer(c_int), value :: side
    end function
    integer(c_int) function c_set_stop(solver, tolerance, max_iterations) bind(c, name="octomg_set_stop")
      import
      type(c_ptr), value :: solver
      real(c_double), value :: tolerance
      integer(c_int), value :: max_iterations
    end function
    integer(c_int) function c_solve(solver, source, p, is_warm, result) bind(c, name="octomg_solve")
      import
      type(c_ptr), value :: solver, result
      type(c_array), value :: source, p
      integer(c_int), value :: is_warm
    end function
    integer(c_int) function c_project(solver, u, v, w, p, is_warm, result) bind(c, name="octomg_project")
      import
      type(c_ptr), value :: solver, result
      type(c_array), value :: u, v, w, p
      integer(c_int), value :: is_warm
    end function
    type(c_ptr) function c_message() bind(c, name="octomg_message")
      import
    end function
    integer(c_int) function octomg_finalize() bind(c)
      import
    end function
    integer(c_size_t) function c_length(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! The strides of a section, from the addresses of its entries.
  type(c_array) function described(a) result(array)
    real(c_double), intent(in), target :: a(:, :, :)
    integer(c_intptr_t) :: first
    integer :: axis, next(3)
    array%shape = int(shape(a), c_int)
    array%shape = merge(array%shape, -1_c_int, array%shape > 0)  ! all 0 would mean a constant
    if (size(a) == 0) return
    array%data = c_loc(a(1, 1, 1))
    first = transfer(array%data, first)
    do axis = 1, 3
      next = 1
      next(axis) = min(2, size(a, axis))
      array%stride(axis) = (transfer(c_loc(a(next(1), next(2), next(3))), first) - first) / 8
    end do
  end function

  integer(c_int) function flag(given)
    logical, intent(in), optional :: given
    flag = 0
    if (present(given)) flag = merge(1_c_int, 0_c_int, given)
  end function

  type(c_ptr) function place_of(result)
    type(octomg_result), optional, target :: result
    place_of = c_null_ptr
    if (present(result)) place_of = c_loc(result)
  end function

  integer function octomg_create(solver, cells, cell_size, periodic) result(status)
    type(octomg_solver), intent(out) :: solver
    integer, intent(in) :: cells(3)
    real(c_double), intent(in) :: cell_size
    logical, intent(in), optional :: periodic(3)
    integer(c_int) :: joined(3)
    joined = 0
    if (present(periodic)) joined = merge(1_c_int, 0_c_int, periodic)
    status = c_create(int(cells, c_int), cell_size, joined, solver%handle)
  end function

  subroutine octomg_destroy(solver)
    type(octomg_solver), intent(inout) :: solver
    call c_destroy(solver%handle)
    solver%handle = c_null_ptr
  end subroutine

  integer function set_beta_array(solver, beta) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in), target :: beta(:, :, :)
    status = c_set_beta(solver%handle, described(beta))
  end function

  integer function set_beta_constant(solver, beta) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in) :: beta
    status = c_set_beta(solver%handle, c_array(value=beta))
  end function

  integer function set_alpha_array(solver, alpha) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in), target :: alpha(:, :, :)
    status = c_set_alpha(solver%handle, described(alpha))
  end function

  integer function set_alpha_constant(solver, alpha) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in) :: alpha
    status = c_set_alpha(solver%handle, c_array(value=alpha))
  end function

  integer function set_level_set_array(solver, level_set) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in), target :: level_set(:, :, :)
    status = c_set_level_set(solver%handle, described(level_set))
  end function

  ! Without `values`, p is 0 in the fixed cells.
  integer function octomg_set_cell_kinds(solver, kinds, values) result(status)
    type(octomg_solver), intent(in) :: solver
    integer, intent(in) :: kinds(:, :, :)
    real(c_double), intent(in), optional, target :: values(:, :, :)
    integer(c_int), allocatable, target :: packed(:, :, :)
    integer(c_int64_t) :: counts(3)
    type(c_array) :: fixed
    counts = shape(kinds)
    if (present(values)) fixed = described(values)
    allocate (packed, source=int(kinds, c_int))
    status = c_set_cell_kinds(solver%handle, c_loc(packed), int(counts, c_int), &
                              [1_c_int64_t, counts(1), counts(1) * counts(2)], fixed)
  end function

  integer function octomg_set_face_weights(solver, x, y, z) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in), target :: x(:, :, :), y(:, :, :), z(:, :, :)
    status = c_set_face_weights(solver%handle, described(x), described(y), described(z))
  end function

  ! g keeps its three axes, as g(1:1, :, :) does for a side along x.
  integer function set_boundary_array(solver, side, a, b, g) result(status)
    type(octomg_solver), intent(in) :: solver
    integer, intent(in) :: side
    real(c_double), intent(in) :: a, b
    real(c_double), intent(in), target :: g(:, :, :)
    status = c_set_boundary(solver%handle, int(side, c_int), a, b, described(g))
  end function

  integer function set_boundary_constant(solver, side, a, b, g) result(status)
    type(octomg_solver), intent(in) :: solver
    integer, intent(in) :: side
    real(c_double), intent(in) :: a, b, g
    status = c_set_boundary(solver%handle, int(side, c_int), a, b, c_array(value=g))
  end function

  integer function octomg_set_free_side(solver, side) result(status)
    type(octomg_solver), intent(in) :: solver
    integer, intent(in) :: side
    status = c_set_free_side(solver%handle, int(side, c_int))
  end function

  integer function octomg_set_stop(solver, tolerance, max_iterations) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in) :: tolerance
    integer, intent(in) :: max_iterations
    status = c_set_stop(solver%handle, tolerance, int(max_iterations, c_int))
  end function

  integer function octomg_solve(solver, source, p, result, warm) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(in), target :: source(:, :, :)
    real(c_double), intent(inout), target :: p(:, :, :)
    type(octomg_result), intent(out), optional, target :: result
    logical, intent(in), optional :: warm
    status = c_solve(solver%handle, described(source), described(p), flag(warm), place_of(result))
  end function

  integer function octomg_project(solver, u, v, w, p, result, warm) result(status)
    type(octomg_solver), intent(in) :: solver
    real(c_double), intent(inout), target :: u(:, :, :), v(:, :, :), w(:, :, :), p(:, :, :)
    type(octomg_result), intent(out), optional, target :: result
    logical, intent(in), optional :: warm
    status = c_project(solver%handle, described(u), described(v), described(w), described(p), &
                       flag(warm), place_of(result))
  end function

  function octomg_message() result(message)
    character(len=:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    integer :: n
    call c_f_pointer(c_message(), letters, [c_length(c_message())])
    allocate (character(len=size(letters)) :: message)
    do n = 1, size(letters)
      message(n:n) = letters(n)
    end do
  end function

end module
