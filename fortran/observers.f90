! Sums of phi functions whose results go to the user's routine, one by one.
module phimix_observers
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view
   use phimix_function_calls, only: withdraw
   use phimix_operator_cores, only: expect_length, expect_type, operator_handle
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw_z, only: c_phiv_observe, c_phiv_observe_z
   use phimix_solvers, only: phimix_solver, solver_loan
   implicit none
   private
   public :: phimix_phiv_observe, phimix_observer, phimix_observer_z
   public :: phimix_observer_routine, phimix_observer_routine_z

   ! Extend this with what is to be kept of the results. A nonzero stat stops the computation.
   type, abstract :: phimix_observer
   contains
      procedure(observer_observe), deferred :: observe
   end type phimix_observer

   type, abstract :: phimix_observer_z
   contains
      procedure(observer_observe_z), deferred :: observe
   end type phimix_observer_z

   ! w is the result for t(index).
   abstract interface
      subroutine observer_observe(self, index, w, stat)
         import
         class(phimix_observer), intent(inout) :: self
         integer, intent(in) :: index
         real(c_double), intent(in) :: w(:)
         integer, intent(out) :: stat
      end subroutine observer_observe

      subroutine phimix_observer_routine(n, index, w)
         import
         integer, intent(in) :: n, index
         real(c_double), intent(in) :: w(n)
      end subroutine phimix_observer_routine

      subroutine observer_observe_z(self, index, w, stat)
         import
         class(phimix_observer_z), intent(inout) :: self
         integer, intent(in) :: index
         complex(c_double), intent(in) :: w(:)
         integer, intent(out) :: stat
      end subroutine observer_observe_z

      subroutine phimix_observer_routine_z(n, index, w)
         import
         integer, intent(in) :: n, index
         complex(c_double), intent(in) :: w(n)
      end subroutine phimix_observer_routine_z
   end interface

   ! The context of the C callbacks: one of the pointers is associated.
   type :: user_observer
      integer :: n = 0
      class(phimix_observer), pointer :: object => null()
      class(phimix_observer_z), pointer :: object_z => null()
      procedure(phimix_observer_routine), pointer, nopass :: routine => null()
      procedure(phimix_observer_routine_z), pointer, nopass :: routine_z => null()
   end type user_observer

   interface phimix_phiv_observe
      module procedure by_routine, by_object, by_routine_z, by_object_z
   end interface phimix_phiv_observe

contains

   integer(c_int) function observe_from_c(index, w, context) result(status) bind(c, name='')
      integer(c_int64_t), value :: index
      real(c_double), intent(in) :: w(*)
      type(c_ptr), value :: context
      type(user_observer), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%routine)) then
         call user%routine(user%n, int(index) + 1, w(:user%n))
      else
         call user%object%observe(int(index) + 1, w(:user%n), stat)
      end if
      status = narrow(stat)
   end function observe_from_c

   integer(c_int) function observe_from_c_z(index, w, context) result(status) bind(c, name='')
      integer(c_int64_t), value :: index
      complex(c_double), intent(in) :: w(*)
      type(c_ptr), value :: context
      type(user_observer), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%routine_z)) then
         call user%routine_z(user%n, int(index) + 1, w(:user%n))
      else
         call user%object_z%observe(int(index) + 1, w(:user%n), stat)
      end if
      status = narrow(stat)
   end function observe_from_c_z

   subroutine call_observe(a, t, b, user, solver, rtol, atol, precision, ending)
      type(phimix_operator), intent(in) :: a
      type(view), intent(in) :: t, b
      type(user_observer), intent(inout), target :: user
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      type(outcome), intent(inout) :: ending
      type(solver_loan) :: loan
      integer(c_int) :: p
      call expect_length(a, 'size(b, 1)', b%rows, ending)
      if (b%columns == 0) call ending%refuse('size(b, 2) is 0, need at least one column')
      if (max(b%rows, t%length) > huge(0)) &
         call ending%refuse('size(b, 1) or size(t) is more than a default integer holds')
      call expect_type(a, 'b', b%is_complex, ending)
      user%n = int(min(b%rows, int(huge(0), c_int64_t)))
      p = narrow(int(min(b%columns - 1, int(huge(0), c_int64_t))))
      call loan%borrow(solver, rtol, atol, precision, ending)
      call withdraw(a, ending)
      if (ending%ok() .and. b%is_complex) then
         call ending%take(c_phiv_observe_z(loan%handle, operator_handle(a), t%length, t%address, &
            p, b%address, b%rows, c_funloc(observe_from_c_z), c_loc(user)))
      else if (ending%ok()) then
         call ending%take(c_phiv_observe(loan%handle, operator_handle(a), t%length, t%address, &
            p, b%address, b%rows, c_funloc(observe_from_c), c_loc(user)))
      end if
      call loan%give_back(ending)
   end subroutine call_observe

   subroutine by_routine(a, t, b, observer, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in), target :: t(:), b(:, :)
      procedure(phimix_observer_routine) :: observer
      include 'twins/observe_start.inc'
      user%routine => observer
      include 'twins/observe_end.inc'
   end subroutine by_routine

   subroutine by_object(a, t, b, observer, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in), target :: t(:), b(:, :)
      class(phimix_observer), intent(inout), target :: observer
      include 'twins/observe_start.inc'
      user%object => observer
      include 'twins/observe_end.inc'
   end subroutine by_object

   subroutine by_routine_z(a, t, b, observer, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in), target :: t(:), b(:, :)
      procedure(phimix_observer_routine_z) :: observer
      include 'twins/observe_start.inc'
      user%routine_z => observer
      include 'twins/observe_end.inc'
   end subroutine by_routine_z

   subroutine by_object_z(a, t, b, observer, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in), target :: t(:), b(:, :)
      class(phimix_observer_z), intent(inout), target :: observer
      include 'twins/observe_start.inc'
      user%object_z => observer
      include 'twins/observe_end.inc'
   end subroutine by_object_z
end module phimix_observers
