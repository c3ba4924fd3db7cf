! The ways in which a user describes many cells, and the functions through which C calls them.
! Cells count from 1. With threads, all of these are called from several at once.
module phimix_cell_routines
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow
   use phimix_outcomes, only: outcome
   use phimix_raw_cells, only: c_cells_create, c_cells_create_lanes
   implicit none
   private
   public :: phimix_cell_routine, phimix_cell_jacobian_routine, phimix_cell_system
   public :: phimix_lanes_routine, phimix_lanes_jacobian_routine, phimix_lanes_system
   public :: cell_rates, lane_rates, cell_problem, create_cells
   public :: cell_jacobian_from_c, lanes_jacobian_from_c

   integer, parameter :: most_lanes = 64

   ! Extend this with the data that f needs. Its stat is 0, positive to have the step retried
   ! shorter, or negative to fail the cell.
   type, abstract :: phimix_cell_system
   contains
      procedure(cell_rhs), deferred :: rhs
   end type phimix_cell_system

   ! Or this, for u(lanes, n). A nonzero stat stops the call.
   type, abstract :: phimix_lanes_system
   contains
      procedure(lanes_rhs), deferred :: rhs
   end type phimix_lanes_system

   abstract interface
      subroutine cell_rhs(self, cell, t, u, f, stat)
         import
         class(phimix_cell_system), intent(in) :: self
         integer, intent(in) :: cell
         real(c_double), intent(in) :: t
         real(c_double), intent(in) :: u(:)
         real(c_double), intent(out) :: f(:)
         integer, intent(out) :: stat
      end subroutine cell_rhs

      subroutine lanes_rhs(self, cell, t, u, f, stat)
         import
         class(phimix_lanes_system), intent(in) :: self
         integer, intent(in) :: cell(:)
         real(c_double), intent(in) :: t(:), u(:, :)
         real(c_double), intent(out) :: f(:, :)
         integer, intent(out) :: stat
      end subroutine lanes_rhs

      subroutine phimix_cell_routine(n, cell, t, u, f)
         import
         integer, intent(in) :: n, cell
         real(c_double), intent(in) :: t, u(n)
         real(c_double), intent(out) :: f(n)
      end subroutine phimix_cell_routine

      subroutine phimix_lanes_routine(lanes, n, cell, t, u, f)
         import
         integer, intent(in) :: lanes, n, cell(lanes)
         real(c_double), intent(in) :: t(lanes), u(lanes, n)
         real(c_double), intent(out) :: f(lanes, n)
      end subroutine phimix_lanes_routine

      subroutine phimix_cell_jacobian_routine(n, cell, t, u, entries, value)
         import
         integer, intent(in) :: n, cell, entries
         real(c_double), intent(in) :: t, u(n)
         real(c_double), intent(out) :: value(entries)
      end subroutine phimix_cell_jacobian_routine

      subroutine phimix_lanes_jacobian_routine(lanes, n, cell, t, u, entries, value)
         import
         integer, intent(in) :: lanes, n, cell(lanes), entries
         real(c_double), intent(in) :: t(lanes), u(lanes, n)
         real(c_double), intent(out) :: value(lanes, entries)
      end subroutine phimix_lanes_jacobian_routine

      ! The first two routines as Fortran 77 has them.
      subroutine cell_rates(n, cell, t, y, ydot, rpar, ipar)
         import
         integer, intent(in) :: n, cell
         real(c_double), intent(in) :: t, y(n)
         real(c_double), intent(out) :: ydot(n)
         real(c_double), intent(inout) :: rpar(*)
         integer, intent(inout) :: ipar(*)
      end subroutine cell_rates

      subroutine lane_rates(lanes, n, cell, t, y, ydot, rpar, ipar)
         import
         integer, intent(in) :: lanes, n, cell(lanes)
         real(c_double), intent(in) :: t(lanes), y(lanes, n)
         real(c_double), intent(out) :: ydot(lanes, n)
         real(c_double), intent(inout) :: rpar(*)
         integer, intent(inout) :: ipar(*)
      end subroutine lane_rates
   end interface

   ! The context of the C callbacks. One of the first six pointers is associated.
   type :: cell_problem
      integer :: n = 0, entries = 0
      procedure(phimix_cell_routine), pointer, nopass :: by_cell => null()
      procedure(phimix_lanes_routine), pointer, nopass :: by_lanes => null()
      class(phimix_cell_system), pointer :: cell_system => null()
      class(phimix_lanes_system), pointer :: lanes_system => null()
      procedure(cell_rates), pointer, nopass :: by_cell_f77 => null()
      procedure(lane_rates), pointer, nopass :: by_lanes_f77 => null()
      real(c_double), pointer, contiguous :: rpar(:) => null()
      integer, pointer, contiguous :: ipar(:) => null()
      procedure(phimix_cell_jacobian_routine), pointer, nopass :: cell_jacobian => null()
      procedure(phimix_lanes_jacobian_routine), pointer, nopass :: lanes_jacobian => null()
   end type cell_problem

contains

   subroutine create_cells(user, handle, ending)
      type(cell_problem), intent(in), target :: user
      type(c_ptr), intent(out) :: handle
      type(outcome), intent(inout) :: ending
      if (associated(user%by_cell) .or. associated(user%cell_system) .or. &
         associated(user%by_cell_f77)) then
         call ending%take(c_cells_create(int(user%n, c_int64_t), c_funloc(cell_from_c), &
            c_loc(user), handle))
      else
         call ending%take(c_cells_create_lanes(int(user%n, c_int64_t), c_funloc(lanes_from_c), &
            c_loc(user), handle))
      end if
   end subroutine create_cells

   integer(c_int) function cell_from_c(cell, t, u, f, context) result(code) bind(c, name='')
      integer(c_int64_t), value :: cell
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*)
      real(c_double), intent(out) :: f(*)
      type(c_ptr), value :: context
      type(cell_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      code = 0
      if (associated(user%by_cell)) then
         call user%by_cell(user%n, int(cell + 1), t, u(:user%n), f(:user%n))
      else if (associated(user%by_cell_f77)) then
         call user%by_cell_f77(user%n, int(cell + 1), t, u(:user%n), f(:user%n), user%rpar, &
            user%ipar)
      else
         call user%cell_system%rhs(int(cell + 1), t, u(:user%n), f(:user%n), stat)
         code = narrow(stat)
      end if
   end function cell_from_c

   integer(c_int) function lanes_from_c(lanes, cell, t, u, f, context) result(code) bind(c, name='')
      integer(c_int), value :: lanes
      integer(c_int64_t), intent(in) :: cell(lanes)
      real(c_double), intent(in) :: t(lanes), u(lanes, *)
      real(c_double), intent(out) :: f(lanes, *)
      type(c_ptr), value :: context
      type(cell_problem), pointer :: user
      integer :: number(most_lanes), stat
      call c_f_pointer(context, user)
      number(:lanes) = int(cell + 1)
      code = 0
      if (associated(user%by_lanes)) then
         call user%by_lanes(int(lanes), user%n, number, t, u(:, :user%n), f(:, :user%n))
      else if (associated(user%by_lanes_f77)) then
         call user%by_lanes_f77(int(lanes), user%n, number, t, u(:, :user%n), f(:, :user%n), &
            user%rpar, user%ipar)
      else
         call user%lanes_system%rhs(number(:lanes), t, u(:, :user%n), f(:, :user%n), stat)
         code = narrow(stat)
      end if
   end function lanes_from_c

   integer(c_int) function cell_jacobian_from_c(cell, t, u, value, context) result(code) &
      bind(c, name='')
      integer(c_int64_t), value :: cell
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*)
      real(c_double), intent(out) :: value(*)
      type(c_ptr), value :: context
      type(cell_problem), pointer :: user
      call c_f_pointer(context, user)
      call user%cell_jacobian(user%n, int(cell + 1), t, u(:user%n), user%entries, &
         value(:user%entries))
      code = 0
   end function cell_jacobian_from_c

   integer(c_int) function lanes_jacobian_from_c(lanes, cell, t, u, value, context) result(code) &
      bind(c, name='')
      integer(c_int), value :: lanes
      integer(c_int64_t), intent(in) :: cell(lanes)
      real(c_double), intent(in) :: t(lanes), u(lanes, *)
      real(c_double), intent(out) :: value(lanes, *)
      type(c_ptr), value :: context
      type(cell_problem), pointer :: user
      integer :: number(most_lanes)
      call c_f_pointer(context, user)
      number(:lanes) = int(cell + 1)
      call user%lanes_jacobian(int(lanes), user%n, number, t, u(:, :user%n), user%entries, &
         value(:, :user%entries))
      code = 0
   end function lanes_jacobian_from_c
end module phimix_cell_routines
