! A problem in DVODE's terms (F, JAC, MF), and the functions through which C calls its routines.
module phimix_f77_problems
   use, intrinsic :: iso_c_binding
   use phimix_constants, only: phimix_error_memory
   use phimix_jacobian_bands, only: jacobian_band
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
      logical, private :: stored = .false., supplied = .false.
      type(jacobian_band), private :: pd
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
      user%pd = jacobian_band(user%neq, user%neq - 1, user%neq - 1, miter >= 4)
      if (.not. user%pd%banded) return
      do i = 1, 2
         if (band(i) < 0 .or. band(i) >= user%neq) call ending%refuse(names(i)//' is '// &
            trim(decimal(int(band(i), c_int64_t)))//', need 0 to NEQ - 1')
      end do
      user%pd%lower = band(1)
      user%pd%upper = band(2)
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
      type(c_funptr) :: fill
      integer :: stat
      call user%pd%find_pattern(starts, columns, stat)
      ! A band has DVODE's leading dimension, which a JAC may have written into its declarations.
      if (stat == 0 .and. user%supplied) allocate (user%pd%matrix(merge(1_c_int64_t + &
         user%pd%lower + user%pd%lower + user%pd%upper, int(user%neq, c_int64_t), user%pd%banded), &
         user%neq), stat=stat)
      if (stat /= 0) then
         call ending%fail(phimix_error_memory, 'no room for the Jacobian that MF asks for')
         return
      end if
      fill = c_null_funptr
      if (user%supplied) fill = c_funloc(jacobian_from_c)
      call ending%take(c_ode_set_jacobian_csr(ode, c_loc(starts), c_loc(columns), 1_c_int, fill))
   end subroutine declare_pattern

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
      associate (unused => f)
      end associate
      call c_f_pointer(context, user)
      user%y(:) = u(:user%neq)
      associate (pd => user%pd)
         pd%matrix(:, :) = 0
         call user%jac(user%neq, t, user%y, merge(pd%lower, 0, pd%banded), &
            merge(pd%upper, 0, pd%banded), pd%matrix, size(pd%matrix, 1), user%rpar, user%ipar)
         call pd%gather(value)
      end associate
      status = 0
   end function jacobian_from_c
end module phimix_f77_problems
