! A problem in DVODE's terms (F, JAC, MF), and the functions through which C calls its routines.
module phimix_f77_problems
   use, intrinsic :: iso_c_binding
   use phimix_constants, only: phimix_error_memory
   use phimix_outcomes, only: decimal, outcome
   use phimix_raw_ode
   implicit none
   private
   public :: problem, rhs_routine, jacobian_routine, read_method, create_integrator

   abstract interface
      subroutine rhs_routine(neq, t, y, ydot, rpar, ipar)
         import
         integer, intent(in) :: neq
         real(c_double), intent(in) :: t
         real(c_double), intent(inout) :: y(*), rpar(*)
         real(c_double), intent(out) :: ydot(neq)
         integer, intent(inout) :: ipar(*)
      end subroutine rhs_routine

      subroutine jacobian_routine(neq, t, y, ml, mu, pd, nrowpd, rpar, ipar)
         import
         integer, intent(in) :: neq, ml, mu, nrowpd
         real(c_double), intent(in) :: t
         real(c_double), intent(inout) :: y(*), pd(nrowpd, neq), rpar(*)
         integer, intent(inout) :: ipar(*)
      end subroutine jacobian_routine
   end interface

   ! The context of the C callbacks. The routines get each state in the caller's own Y, as they do
   ! from DVODE, because old codes keep data in Y beyond NEQ.
   type :: problem
      procedure(rhs_routine), pointer, nopass :: f => null()
      procedure(jacobian_routine), pointer, nopass :: jac => null()
      real(c_double), pointer, contiguous :: y(:) => null(), rpar(:) => null()
      integer, pointer, contiguous :: ipar(:) => null()
      integer :: neq = 0
      logical, private :: stored = .false., banded = .false., supplied = .false.
      integer, private :: lower = 0, upper = 0 ! the half-bandwidths; neq - 1 if it is full
      real(c_double), allocatable, private :: pd(:, :)
   end type problem

contains

   ! The last digit of MF says where the Jacobian comes from. `band` is IWORK(1:2).
   subroutine read_method(user, mf, band, ending)
      type(problem), intent(inout) :: user
      integer, intent(in) :: mf, band(2)
      type(outcome), intent(inout) :: ending
      character(*), parameter :: names(2) = ['ML = IWORK(1)', 'MU = IWORK(2)']
      integer :: miter, i
      miter = abs(mod(mf, 10))
      if (miter > 5 .or. all(abs(mf/10) /= [1, 2])) call ending%refuse('MF is '// &
         trim(decimal(int(mf, c_int64_t)))//', need 10 to 15 or 20 to 25, of either sign')
      user%supplied = miter == 1 .or. miter == 4
      user%stored = miter /= 0 .and. miter /= 3
      user%banded = miter >= 4
      user%lower = user%neq - 1
      user%upper = user%neq - 1
      if (.not. user%banded) return
      do i = 1, 2
         if (band(i) < 0 .or. band(i) >= user%neq) call ending%refuse(names(i)//' is '// &
            trim(decimal(int(band(i), c_int64_t)))//', need 0 to NEQ - 1')
      end do
      user%lower = band(1)
      user%upper = band(2)
   end subroutine read_method

   subroutine create_integrator(user, ode, ending)
      type(problem), intent(inout), target :: user
      type(c_ptr), intent(out) :: ode
      type(outcome), intent(inout) :: ending
      call ending%take(c_ode_create(int(user%neq, c_int64_t), c_funloc(rhs_from_c), c_loc(user), &
         ode))
      if (ending%ok() .and. user%stored) call declare_pattern(user, ode, ending)
   end subroutine create_integrator

   subroutine declare_pattern(user, ode, ending)
      type(problem), intent(inout) :: user
      type(c_ptr), value :: ode
      type(outcome), intent(inout) :: ending
      integer(c_int64_t), allocatable, target :: starts(:), columns(:)
      integer(c_int64_t) :: n, k
      type(c_funptr) :: fill
      integer :: i, j, stat
      n = user%neq
      allocate (starts(n + 1), columns(n*min(n, 1_c_int64_t + user%lower + user%upper)), stat=stat)
      ! A band has DVODE's leading dimension, which a JAC may have written into its declarations.
      if (stat == 0 .and. user%supplied) allocate (user%pd(merge(1_c_int64_t + user%lower + &
         user%lower + user%upper, n, user%banded), n), stat=stat)
      if (stat /= 0) then
         call ending%fail(phimix_error_memory, 'no room for the Jacobian that MF asks for')
         return
      end if
      k = 1
      do i = 1, user%neq
         starts(i) = k
         do j = first_column(user, i), last_column(user, i)
            columns(k) = j
            k = k + 1
         end do
      end do
      starts(n + 1) = k
      fill = c_null_funptr
      if (user%supplied) fill = c_funloc(jacobian_from_c)
      call ending%take(c_ode_set_jacobian_csr(ode, c_loc(starts), c_loc(columns), 1_c_int, fill))
   end subroutine declare_pattern

   pure integer function first_column(user, row)
      type(problem), intent(in) :: user
      integer, intent(in) :: row
      first_column = max(1, row - user%lower)
   end function first_column

   pure integer function last_column(user, row)
      type(problem), intent(in) :: user
      integer, intent(in) :: row
      last_column = row + min(user%neq - row, user%upper)
   end function last_column

   integer(c_int) function rhs_from_c(t, u, f, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*)
      real(c_double), intent(out) :: f(*)
      type(c_ptr), value :: context
      type(problem), pointer :: user
      call c_f_pointer(context, user)
      user%y(:) = u(:user%neq)
      call user%f(user%neq, t, user%y, f(:user%neq), user%rpar, user%ipar)
      status = 0
   end function rhs_from_c

   integer(c_int) function jacobian_from_c(t, u, f, value, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*)
      type(c_ptr), value :: f, context
      real(c_double), intent(out) :: value(*)
      type(problem), pointer :: user
      integer(c_int64_t) :: k
      integer :: i, j
      associate (unused => f)
      end associate
      call c_f_pointer(context, user)
      user%y(:) = u(:user%neq)
      user%pd(:, :) = 0
      call user%jac(user%neq, t, user%y, merge(user%lower, 0, user%banded), &
         merge(user%upper, 0, user%banded), user%pd, size(user%pd, 1), user%rpar, user%ipar)
      k = 0
      do i = 1, user%neq
         do j = first_column(user, i), last_column(user, i)
            k = k + 1
            value(k) = user%pd(merge(i - j + user%upper + 1, i, user%banded), j)
         end do
      end do
      status = 0
   end function jacobian_from_c
end module phimix_f77_problems
