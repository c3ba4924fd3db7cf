! Derivatives of exp(t A) and exp(t A) v. Outputs are intent(inout) because a failure leaves them as
! they were.
module phimix_derivatives
   use, intrinsic :: iso_c_binding, only: c_associated, c_double, c_int64_t
   use phimix_arguments, only: view
   use phimix_function_calls, only: expect_square, withdraw
   use phimix_operator_cores, only: expect_length, operator_handle
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw, only: c_expv_derivative, c_expv_gradient, c_operator_entries
   use phimix_raw_z, only: c_expm_derivative, c_expm_derivative_z
   use phimix_solvers, only: phimix_solver, solver_loan
   implicit none
   private
   public :: phimix_expm_derivative, phimix_expv_derivative, phimix_expv_gradient

   ! l = the derivative of exp(t (a + s direction)) by s at 0, and e = exp(t a)
   interface phimix_expm_derivative
      module procedure dense_derivative, dense_derivative_z
   end interface phimix_expm_derivative

   interface phimix_expv_gradient
      module procedure gradient, gradient_by_array
   end interface phimix_expv_gradient

contains

   ! dw = the derivative of exp(t (A + s E)) v by s at 0
   subroutine phimix_expv_derivative(a, e, t, v, dw, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a, e
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: v(:)
      real(c_double), intent(inout), target :: dw(:)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(solver_loan) :: loan
      type(outcome) :: ending
      call input%of(v, ending)
      call output%of(dw, ending)
      call expect_length(a, 'size(v)', input%length, ending)
      call expect_length(a, 'size(dw)', output%length, ending)
      call expect_length(e, 'size(v)', input%length, ending)
      call loan%borrow(solver, rtol, atol, precision, ending)
      call withdraw(a, ending)
      if (ending%ok()) call ending%take(c_expv_derivative(loan%handle, operator_handle(a), &
         operator_handle(e), t, input%address, output%address))
      call loan%give_back(ending)
      call output%copy_back(dw, ending)
      call ending%report('phimix_expv_derivative', stat, errmsg)
   end subroutine phimix_expv_derivative

   ! A view without an address stands for a gradient that is not wanted.
   subroutine call_gradient(a, t, v, c, by_v, by_values, solver, rtol, atol, precision, ending)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: v(:), c(:)
      real(c_double), intent(inout), target, optional :: by_v(:)
      type(view), intent(in) :: by_values
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      type(outcome), intent(inout) :: ending
      type(view), target :: start, weights, first
      type(solver_loan) :: loan
      integer(c_int64_t) :: entries
      call start%of(v, ending)
      call weights%of(c, ending)
      call expect_length(a, 'size(v)', start%length, ending)
      call expect_length(a, 'size(c)', weights%length, ending)
      if (present(by_v)) call first%of(by_v, ending)
      if (present(by_v)) call expect_length(a, 'size(by_v)', first%length, ending)
      entries = c_operator_entries(operator_handle(a))
      if (c_associated(by_values%address) .and. entries >= 0) &
         call ending%expect('size(by_values)', by_values%length, 'the number of entries', entries)
      call loan%borrow(solver, rtol, atol, precision, ending)
      call withdraw(a, ending)
      if (ending%ok()) call ending%take(c_expv_gradient(loan%handle, operator_handle(a), t, &
         start%address, weights%address, first%address, by_values%address))
      call loan%give_back(ending)
      if (present(by_v)) call first%copy_back(by_v, ending)
   end subroutine call_gradient

   ! The gradients of dot_product(c, exp(t A) v)
   subroutine gradient(a, t, v, c, by_v, by_values, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t, v(:), c(:)
      real(c_double), intent(inout), target, optional :: by_v(:), by_values(:)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: output
      type(outcome) :: ending
      if (present(by_values)) call output%of(by_values, ending)
      call call_gradient(a, t, v, c, by_v, output, solver, rtol, atol, precision, ending)
      if (present(by_values)) call output%copy_back(by_values, ending)
      call ending%report('phimix_expv_gradient', stat, errmsg)
   end subroutine gradient

   ! The same for an operator from a dense array
   subroutine gradient_by_array(a, t, v, c, by_v, by_values, solver, rtol, atol, precision, stat, &
      errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t, v(:), c(:)
      real(c_double), intent(inout), optional :: by_v(:)
      real(c_double), intent(inout), target :: by_values(:, :)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: output
      type(outcome) :: ending
      call output%of(by_values, ending)
      call expect_length(a, 'size(by_values, 1)', output%rows, ending)
      call call_gradient(a, t, v, c, by_v, output, solver, rtol, atol, precision, ending)
      call output%copy_back(by_values, ending)
      call ending%report('phimix_expv_gradient', stat, errmsg)
   end subroutine gradient_by_array

   ! The view of e has no address if that is not wanted.
   subroutine call_dense(a, direction, t, l, e, ending)
      type(view), intent(in) :: a, direction, l, e
      complex(c_double), intent(in) :: t
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: n
      call expect_square('a', a, a, ending)
      call expect_square('direction', direction, a, ending)
      call expect_square('l', l, a, ending)
      if (c_associated(e%address)) call expect_square('e', e, a, ending)
      if (.not. ending%ok()) return
      n = a%rows
      if (l%is_complex) then
         call ending%take(c_expm_derivative_z(n, t, a%address, n, direction%address, n, e%address, &
            n, l%address, n))
      else
         call ending%take(c_expm_derivative(n, real(t), a%address, n, direction%address, n, &
            e%address, n, l%address, n))
      end if
   end subroutine call_dense

   subroutine dense_derivative(a, direction, t, l, e, stat, errmsg)
      real(c_double), intent(in), target :: a(:, :), direction(:, :)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: l(:, :)
      real(c_double), intent(inout), target, optional :: e(:, :)
      include 'twins/expm_derivative.inc'
   end subroutine dense_derivative

   subroutine dense_derivative_z(a, direction, t, l, e, stat, errmsg)
      complex(c_double), intent(in), target :: a(:, :), direction(:, :)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: l(:, :)
      complex(c_double), intent(inout), target, optional :: e(:, :)
      include 'twins/expm_derivative.inc'
   end subroutine dense_derivative_z
end module phimix_derivatives
