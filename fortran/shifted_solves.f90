! The ways in which a user solves (M - gamma A) x = b, and the functions through which C calls them.
module phimix_shifted_solves
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_int, c_ptr
   use phimix_arguments, only: narrow
   implicit none
   private
   public :: phimix_shifted_solver, phimix_shifted_solver_z
   public :: phimix_solve_routine, phimix_solve_routine_z
   public :: user_solves, solve_from_c, solve_from_c_z

   ! Extend one of these with the factors, or whatever else a solve needs.
   type, abstract :: phimix_shifted_solver
   contains
      procedure(solver_solve), deferred :: solve
   end type phimix_shifted_solver

   type, abstract :: phimix_shifted_solver_z
   contains
      procedure(solver_solve_z), deferred :: solve
   end type phimix_shifted_solver_z

   ! `fresh` is true first in each call, and whenever gamma changes. A nonzero stat stops the call.
   abstract interface
      subroutine solver_solve(self, gamma, fresh, b, x, stat)
         import
         class(phimix_shifted_solver), intent(inout) :: self
         real(c_double), intent(in) :: gamma, b(:)
         logical, intent(in) :: fresh
         real(c_double), intent(out) :: x(:)
         integer, intent(out) :: stat
      end subroutine solver_solve

      subroutine phimix_solve_routine(n, gamma, fresh, b, x, stat)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: gamma, b(n)
         logical, intent(in) :: fresh
         real(c_double), intent(out) :: x(n)
         integer, intent(out) :: stat
      end subroutine phimix_solve_routine

      subroutine solver_solve_z(self, gamma, fresh, b, x, stat)
         import
         class(phimix_shifted_solver_z), intent(inout) :: self
         complex(c_double), intent(in) :: gamma, b(:)
         logical, intent(in) :: fresh
         complex(c_double), intent(out) :: x(:)
         integer, intent(out) :: stat
      end subroutine solver_solve_z

      subroutine phimix_solve_routine_z(n, gamma, fresh, b, x, stat)
         import
         integer, intent(in) :: n
         complex(c_double), intent(in) :: gamma, b(n)
         logical, intent(in) :: fresh
         complex(c_double), intent(out) :: x(n)
         integer, intent(out) :: stat
      end subroutine phimix_solve_routine_z
   end interface

   ! The context of the C callbacks.
   type :: user_solves
      integer :: n = 0
      class(phimix_shifted_solver), pointer :: solver => null()
      class(phimix_shifted_solver_z), pointer :: solver_z => null()
      procedure(phimix_solve_routine), pointer, nopass :: routine => null()
      procedure(phimix_solve_routine_z), pointer, nopass :: routine_z => null()
   end type user_solves

contains

   integer(c_int) function solve_from_c(gamma, fresh, b, x, context) bind(c, name='')
      real(c_double), value :: gamma
      integer(c_int), value :: fresh
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(out) :: x(*)
      type(c_ptr), value :: context
      type(user_solves), pointer :: user
      integer :: stat
      logical :: is_fresh
      call c_f_pointer(context, user)
      is_fresh = fresh /= 0
      if (associated(user%solver)) then
         call user%solver%solve(gamma, is_fresh, b(:user%n), x(:user%n), stat)
      else
         call user%routine(user%n, gamma, is_fresh, b(:user%n), x(:user%n), stat)
      end if
      solve_from_c = narrow(stat)
   end function solve_from_c

   integer(c_int) function solve_from_c_z(gamma, fresh, b, x, context) bind(c, name='')
      complex(c_double), intent(in) :: gamma
      integer(c_int), value :: fresh
      complex(c_double), intent(in) :: b(*)
      complex(c_double), intent(out) :: x(*)
      type(c_ptr), value :: context
      type(user_solves), pointer :: user
      integer :: stat
      logical :: is_fresh
      call c_f_pointer(context, user)
      is_fresh = fresh /= 0
      if (associated(user%solver_z)) then
         call user%solver_z%solve(gamma, is_fresh, b(:user%n), x(:user%n), stat)
      else
         call user%routine_z(user%n, gamma, is_fresh, b(:user%n), x(:user%n), stat)
      end if
      solve_from_c_z = narrow(stat)
   end function solve_from_c_z
end module phimix_shifted_solves
