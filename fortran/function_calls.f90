! The checks and C calls of the matrix functions, on views of real or complex arrays. With real
! arrays, t has no imaginary part.
module phimix_function_calls
   use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_null_ptr
   use phimix_arguments, only: narrow, view
   use phimix_operator_cores, only: expect_length, expect_type, is_distributed, operator_handle
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw_z, only: c_expm, c_expm_z, c_expv, c_expv_normalised, c_expv_normalised_z, &
      c_expv_z, c_phiv, c_phiv_z
   use phimix_solvers, only: phimix_solver, solver_loan
   implicit none
   private
   public :: call_expv, call_phiv, call_expm, expect_square, withdraw

contains

   ! With log_norm, w is normalised.
   subroutine call_expv(a, t, v, w, solver, rtol, atol, precision, ending, log_norm)
      type(phimix_operator), intent(in) :: a
      complex(c_double), intent(in) :: t
      type(view), intent(in) :: v, w
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      type(outcome), intent(inout) :: ending
      real(c_double), intent(inout), optional :: log_norm
      type(solver_loan) :: loan
      call expect_length(a, 'size(w)', w%length, ending)
      call expect_type(a, 'w', w%is_complex, ending)
      call loan%borrow(solver, rtol, atol, precision, ending)
      call withdraw(a, ending)
      if (ending%ok() .and. present(log_norm) .and. w%is_complex) then
         call ending%take(c_expv_normalised_z(loan%handle, operator_handle(a), t, v%address, &
            w%address, log_norm))
      else if (ending%ok() .and. present(log_norm)) then
         call ending%take(c_expv_normalised(loan%handle, operator_handle(a), real(t), v%address, &
            w%address, log_norm))
      else if (ending%ok() .and. w%is_complex) then
         call ending%take(c_expv_z(loan%handle, operator_handle(a), t, v%address, w%address))
      else if (ending%ok()) then
         call ending%take(c_expv(loan%handle, operator_handle(a), real(t), v%address, w%address))
      end if
      call loan%give_back(ending)
   end subroutine call_expv

   subroutine call_phiv(a, t, b, w, solver, rtol, atol, precision, ending)
      type(phimix_operator), intent(in) :: a
      type(view), intent(in) :: t, b, w
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      type(outcome), intent(inout) :: ending
      procedure(c_phiv), pointer :: phiv
      type(solver_loan) :: loan
      if (w%is_matrix) then
         call expect_length(a, 'size(w, 1)', w%rows, ending)
         call ending%expect('size(w, 2)', w%columns, 'size(t)', t%length)
      else
         call expect_length(a, 'size(w)', w%length, ending)
      end if
      call expect_length(a, 'size(b, 1)', b%rows, ending)
      if (b%columns == 0) call ending%refuse('size(b, 2) is 0, need at least one column')
      call expect_type(a, 'w', w%is_complex, ending)
      phiv => c_phiv
      if (w%is_complex) phiv => c_phiv_z
      call loan%borrow(solver, rtol, atol, precision, ending)
      call withdraw(a, ending)
      if (ending%ok()) call ending%take(phiv(loan%handle, operator_handle(a), t%length, t%address, &
         narrow(int(min(b%columns - 1, int(huge(0), c_int64_t)))), b%address, b%rows, w%address, &
         w%rows))
      call loan%give_back(ending)
   end subroutine call_phiv

   ! If the call has failed here, fails it on the other processes too, which wait in C.
   subroutine withdraw(a, ending)
      type(phimix_operator), intent(in) :: a
      type(outcome), intent(inout) :: ending
      if (ending%ok()) return
      if (.not. is_distributed(a)) return
      call ending%take_agreed(c_phiv(c_null_ptr, operator_handle(a), 1_c_int64_t, c_null_ptr, &
         0_c_int, c_null_ptr, 0_c_int64_t, c_null_ptr, 0_c_int64_t))
   end subroutine withdraw

   ! Refuses the call unless x is a square of a's order.
   subroutine expect_square(name, x, a, ending)
      character(*), intent(in) :: name
      type(view), intent(in) :: x, a
      type(outcome), intent(inout) :: ending
      if (x%rows == a%rows .and. x%columns == a%rows) return
      call ending%expect('size('//name//', 1)', x%rows, 'size(a, 1)', a%rows)
      call ending%expect('size('//name//', 2)', x%columns, 'size(a, 1)', a%rows)
   end subroutine expect_square

   subroutine call_expm(a, t, e, ending)
      type(view), intent(in) :: a, e
      complex(c_double), intent(in) :: t
      type(outcome), intent(inout) :: ending
      call expect_square('a', a, a, ending)
      call expect_square('e', e, a, ending)
      if (.not. ending%ok()) return
      if (e%is_complex) then
         call ending%take(c_expm_z(a%rows, t, a%address, a%rows, e%address, a%rows))
      else
         call ending%take(c_expm(a%rows, real(t), a%address, a%rows, e%address, a%rows))
      end if
   end subroutine call_expm
end module phimix_function_calls
