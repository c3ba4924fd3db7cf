! What the Fortran 77 integrators tell the C library, as src/integrate/f77.h has it, and how DVODE's
! MF and its kin in ODEPACK describe the Jacobian.
module phimix_f77_problems
   use, intrinsic :: iso_c_binding
   use phimix_outcomes, only: decimal, outcome
   implicit none
   private
   public :: problem, problem_of, routine, request, report, c_integrate, c_derivative, read_method
   public :: refuse_integer, dvode, dlsode, dlsoda, dlsodes

   integer, parameter :: dvode = 1, dlsode = 2, dlsoda = 3, dlsodes = 4
   integer(c_int), parameter :: no_matrix = 0, full = 1, band = 2, columns = 3

   type, bind(c) :: problem
      type(c_funptr) :: f, jac
      type(c_ptr) :: neq, y, rpar, ipar
      integer(c_int64_t) :: n, lower, upper
      type(c_ptr) :: column_start, row
      integer(c_int) :: matrix, integer_bytes
   end type problem

   type, bind(c) :: request
      type(c_ptr) :: rtol, atol
      integer(c_int64_t) :: rtols, atols
      type(c_ptr) :: rwork
      integer(c_int64_t) :: lrw, kept_n
      real(c_double) :: t, tout, tcrit, h0, hmax
      integer(c_int64_t) :: mxstep
      integer(c_int) :: itask, autonomous
   end type request

   type, bind(c) :: report
      real(c_double) :: t
      integer(c_int64_t) :: lenrw, steps, calls, jacobians, factorisations, rejected, products, &
         worst
      integer(c_int) :: order, is_stiff
   end type report

   ! Only the C library calls F and JAC, so their arguments do not matter here.
   abstract interface
      subroutine routine()
      end subroutine routine
   end interface

   interface
      integer(c_int) function c_integrate(user, task, done) &
         bind(c, name='phimix_private_0_3_0_f77_integrate')
         import
         type(problem), intent(in) :: user
         type(request), intent(in) :: task
         type(report), intent(out) :: done
      end function c_integrate

      integer(c_int) function c_derivative(t, k, yh, n, dky) &
         bind(c, name='phimix_private_0_3_0_f77_derivative')
         import
         real(c_double), value :: t
         integer(c_int64_t), value :: k, n
         real(c_double), intent(in) :: yh(*)
         real(c_double), intent(out) :: dky(*)
      end function c_derivative
   end interface

contains

   pure type(problem) function problem_of(f, jac, neq, rpar, ipar)
      type(c_funptr), intent(in) :: f, jac
      type(c_ptr), intent(in) :: neq, rpar, ipar
      problem_of = problem(f, jac, neq, c_null_ptr, rpar, ipar, 0, 0, 0, c_null_ptr, c_null_ptr, &
         0, 0)
   end function problem_of

   subroutine refuse_integer(name, number, need, valid, ending)
      character(*), intent(in) :: name, need
      integer, value :: number
      logical, intent(out) :: valid
      type(outcome), intent(inout) :: ending
      call ending%refuse(name//' is '//trim(decimal(int(number, c_int64_t)))//', need '//need)
      valid = .false.
   end subroutine refuse_integer

   ! The last digit of MF, or DLSODA's JT, says where the Jacobian comes from.
   subroutine read_method(user, package, mf, iwork, liw, valid, ending)
      type(problem), intent(inout) :: user
      integer, value :: package, mf, liw
      integer, intent(in), target :: iwork(liw)
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      character(*), parameter :: names(2) = ['ML = IWORK(1)', 'MU = IWORK(2)']
      integer :: miter, i
      miter = abs(mod(mf, 10))
      user%lower = user%n - 1
      user%upper = user%n - 1
      user%matrix = merge(no_matrix, merge(band, full, miter >= 4), miter == 0 .or. miter == 3)
      if (miter /= 1 .and. miter /= 4) user%jac = c_null_funptr
      if (package == dlsodes) then
         call read_structure(user, mf, iwork, valid, ending)
      else if (package == dlsoda) then
         if (all(mf /= [1, 2, 4, 5])) call refuse_integer('JT', mf, '1, 2, 4 or 5', valid, ending)
      else if (miter > 5 .or. all(abs(mf/10) /= [1, 2])) then
         call refuse_integer('MF', mf, '10 to 15 or 20 to 25, of either sign', valid, ending)
      end if
      if (user%matrix /= band .or. .not. valid) return
      do i = 1, 2
         if (iwork(i) < 0 .or. iwork(i) >= user%n) &
            call refuse_integer(names(i), iwork(i), '0 to NEQ - 1', valid, ending)
      end do
      user%lower = iwork(1)
      user%upper = iwork(2)
   end subroutine read_method

   ! DLSODES has IA and JA from IWORK(31) on if MF is below 100. Otherwise F shows the pattern.
   subroutine read_structure(user, mf, iwork, valid, ending)
      type(problem), intent(inout) :: user
      integer, intent(in) :: mf
      integer, intent(in), target :: iwork(:)
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      integer, parameter :: before = 30
      if (mf < 0 .or. mf/100 > 2 .or. all(mod(mf/10, 10) /= [1, 2]) .or. mod(mf, 10) > 3) &
         call refuse_integer('MF', mf, '10 to 13 or 20 to 23, plus 0, 100 or 200', valid, ending)
      user%matrix = merge(columns, no_matrix, user%matrix == full .and. mf < 100)
      if (user%matrix /= columns) user%jac = c_null_funptr
      if (user%matrix /= columns .or. .not. valid) return
      if (size(iwork) - before <= user%n) then
         call refuse_integer('LIW', size(iwork), 'room for IA and JA', valid, ending)
      else if (size(iwork) - before - user%n < iwork(before + user%n + 1)) then
         call refuse_integer('LIW', size(iwork), 'room for IA and JA', valid, ending)
      else
         user%column_start = c_loc(iwork(before + 1))
         user%row = c_loc(iwork(min(before + user%n + 2, int(size(iwork), c_int64_t))))
      end if
   end subroutine read_structure
end module phimix_f77_problems
