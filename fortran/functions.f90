! The matrix functions. Outputs are intent(inout) because a failure leaves them as they were.
module phimix_functions
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   use phimix_arguments, only: narrow, view
   use phimix_operators, only: expect_length, operator_handle, phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw, only: c_expm, c_expv, c_phiv
   use phimix_solvers, only: phimix_solver, solver_loan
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
      type(solver_loan) :: loan
      type(outcome) :: ending
      call expect_length(a, 'size(v)', size(v, kind=c_int64_t), ending)
      call expect_length(a, 'size(w)', size(w, kind=c_int64_t), ending)
      call input%of(v, ending)
      call output%of(w, ending)
      call loan%borrow(solver, rtol, atol, precision, ending)
      if (ending%ok()) &
         call ending%take(c_expv(loan%handle, operator_handle(a), t, input%address, output%address))
      call loan%give_back(ending)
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
      type(solver_loan) :: loan
      type(outcome) :: ending
      call expect_length(a, 'size(w)', size(w, kind=c_int64_t), ending)
      call both%of(w, ending)
      call loan%borrow(solver, rtol, atol, precision, ending)
      if (ending%ok()) &
         call ending%take(c_expv(loan%handle, operator_handle(a), t, both%address, both%address))
      call loan%give_back(ending)
      call both%copy_back(w, ending)
      call ending%report('phimix_expv', stat, errmsg)
   end subroutine expv_in_place

   ! w = sum over k of t**k phi_k(t A) b(:, k), with the columns of b counted from 0
   subroutine phiv_at_one_time(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t, b(:, :)
      real(c_double), intent(inout), target :: w(:)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: output
      type(outcome) :: ending
      call expect_length(a, 'size(w)', size(w, kind=c_int64_t), ending)
      call output%of(w, ending)
      call phiv(a, [t], b, output, solver, rtol, atol, precision, ending)
      call output%copy_back(w, ending)
      call ending%report('phimix_phiv', stat, errmsg)
   end subroutine phiv_at_one_time

   ! The same sum for each t(i), into w(:, i)
   subroutine phiv_at_times(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t(:), b(:, :)
      real(c_double), intent(inout), target :: w(:, :)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: output
      type(outcome) :: ending
      call expect_length(a, 'size(w, 1)', size(w, 1, c_int64_t), ending)
      call ending%expect('size(w, 2)', size(w, 2, c_int64_t), 'size(t)', size(t, kind=c_int64_t))
      call output%of(w, ending)
      call phiv(a, t, b, output, solver, rtol, atol, precision, ending)
      call output%copy_back(w, ending)
      call ending%report('phimix_phiv', stat, errmsg)
   end subroutine phiv_at_times

   subroutine phiv(a, t, b, output, solver, rtol, atol, precision, ending)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in), target :: t(:), b(:, :)
      type(view), intent(in) :: output
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      type(outcome), intent(inout) :: ending
      type(view), target :: times, input
      type(solver_loan) :: loan
      call expect_length(a, 'size(b, 1)', size(b, 1, c_int64_t), ending)
      if (size(b, 2) == 0) call ending%refuse('size(b, 2) is 0, need at least one column')
      call times%of(t, ending)
      call input%of(b, ending)
      call loan%borrow(solver, rtol, atol, precision, ending)
      if (ending%ok()) call ending%take(c_phiv(loan%handle, operator_handle(a), times%length, &
         times%address, narrow(size(b, 2) - 1), input%address, a%size(), output%address, a%size()))
      call loan%give_back(ending)
   end subroutine phiv

   ! e = exp(t a)
   subroutine expm(a, t, e, stat, errmsg)
      real(c_double), intent(in), target :: a(:, :)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: e(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(outcome) :: ending
      integer(c_int64_t) :: n
      n = size(a, 1, c_int64_t)
      call ending%expect('size(a, 2)', size(a, 2, c_int64_t), 'size(a, 1)', n)
      call ending%expect('size(e, 1)', size(e, 1, c_int64_t), 'size(a, 1)', n)
      call ending%expect('size(e, 2)', size(e, 2, c_int64_t), 'size(a, 1)', n)
      call input%of(a, ending)
      call output%of(e, ending)
      if (ending%ok()) call ending%take(c_expm(n, t, input%address, n, output%address, n))
      call output%copy_back(e, ending)
      call ending%report('phimix_expm', stat, errmsg)
   end subroutine expm

   ! a = exp(t a)
   subroutine expm_in_place(a, t, stat, errmsg)
      real(c_double), intent(inout), target :: a(:, :)
      real(c_double), intent(in) :: t
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: both
      type(outcome) :: ending
      integer(c_int64_t) :: n
      n = size(a, 1, c_int64_t)
      call ending%expect('size(a, 2)', size(a, 2, c_int64_t), 'size(a, 1)', n)
      call both%of(a, ending)
      if (ending%ok()) call ending%take(c_expm(n, t, both%address, n, both%address, n))
      call both%copy_back(a, ending)
      call ending%report('phimix_expm', stat, errmsg)
   end subroutine expm_in_place
end module phimix_functions
