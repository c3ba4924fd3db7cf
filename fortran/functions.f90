! The matrix functions. Outputs are intent(inout) because a failure leaves them as they were.
module phimix_functions
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   use phimix_arguments, only: view
   use phimix_function_calls
   use phimix_operator_cores, only: expect_length
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_solvers, only: phimix_solver
   implicit none
   private
   public :: phimix_expv, phimix_phiv, phimix_expm

   interface phimix_expv
      module procedure expv, expv_in_place
   end interface phimix_expv

   interface phimix_phiv
      module procedure phiv_at_one_time, phiv_at_times
   end interface phimix_phiv

   interface phimix_expm
      module procedure expm, expm_in_place
   end interface phimix_expm

contains

   ! w = exp(t A) v
   subroutine expv(a, t, v, w, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: v(:)
      real(c_double), intent(inout), target :: w(:)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(outcome) :: ending
      call expect_length(a, 'size(v)', size(v, kind=c_int64_t), ending)
      call input%of(v, ending)
      call output%of(w, ending)
      call call_expv(a, cmplx(t, kind=c_double), input, output, solver, rtol, atol, precision, &
         ending)
      call output%copy_back(w, ending)
      call ending%report('phimix_expv', stat, errmsg)
   end subroutine expv

   ! w = exp(t A) w
   subroutine expv_in_place(a, t, w, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: w(:)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: both
      type(outcome) :: ending
      call both%of(w, ending)
      call call_expv(a, cmplx(t, kind=c_double), both, both, solver, rtol, atol, precision, ending)
      call both%copy_back(w, ending)
      call ending%report('phimix_expv', stat, errmsg)
   end subroutine expv_in_place

   ! w = sum over k of t**k phi_k(t A) b(:, k), with the columns of b counted from 0
   subroutine phiv_at_one_time(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: b(:, :)
      real(c_double), intent(inout), target :: w(:)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      real(c_double), target :: time(1)
      type(view), target :: times, input, output
      type(outcome) :: ending
      time = t
      call times%of(time, ending)
      call input%of(b, ending)
      call output%of(w, ending)
      call call_phiv(a, times, input, output, solver, rtol, atol, precision, ending)
      call output%copy_back(w, ending)
      call ending%report('phimix_phiv', stat, errmsg)
   end subroutine phiv_at_one_time

   ! The same sum for each t(i), into w(:, i)
   subroutine phiv_at_times(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in), target :: t(:)
      real(c_double), intent(in), target :: b(:, :)
      real(c_double), intent(inout), target :: w(:, :)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: times, input, output
      type(outcome) :: ending
      call times%of(t, ending)
      call input%of(b, ending)
      call output%of(w, ending)
      call call_phiv(a, times, input, output, solver, rtol, atol, precision, ending)
      call output%copy_back(w, ending)
      call ending%report('phimix_phiv', stat, errmsg)
   end subroutine phiv_at_times

   ! e = exp(t a)
   subroutine expm(a, t, e, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: a(:, :)
      real(c_double), intent(inout), target :: e(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(outcome) :: ending
      call input%of(a, ending)
      call output%of(e, ending)
      call call_expm(input, cmplx(t, kind=c_double), output, ending)
      call output%copy_back(e, ending)
      call ending%report('phimix_expm', stat, errmsg)
   end subroutine expm

   ! a = exp(t a)
   subroutine expm_in_place(a, t, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: a(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: both
      type(outcome) :: ending
      call both%of(a, ending)
      call call_expm(both, cmplx(t, kind=c_double), both, ending)
      call both%copy_back(a, ending)
      call ending%report('phimix_expm', stat, errmsg)
   end subroutine expm_in_place
end module phimix_functions
