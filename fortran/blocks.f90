! exp(t A) on the columns of an array. A failure may leave w partly written.
module phimix_blocks
   use, intrinsic :: iso_c_binding, only: c_double
   use phimix_arguments, only: view
   use phimix_function_calls, only: withdraw
   use phimix_operator_cores, only: expect_length, expect_type, operator_handle
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw_z, only: c_expv_block, c_expv_block_z
   use phimix_solvers, only: phimix_solver, solver_loan
   implicit none
   private
   public :: phimix_expv_block

   interface phimix_expv_block
      module procedure columns, columns_in_place, columns_z, columns_in_place_z
   end interface phimix_expv_block

contains

   subroutine call_block(a, t, v, w, solver, rtol, atol, precision, ending)
      type(phimix_operator), intent(in) :: a
      complex(c_double), intent(in) :: t
      type(view), intent(in) :: v, w
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      type(outcome), intent(inout) :: ending
      type(solver_loan) :: loan
      call expect_length(a, 'size(w, 1)', w%rows, ending)
      call expect_length(a, 'size(v, 1)', v%rows, ending)
      call ending%expect('size(w, 2)', w%columns, 'size(v, 2)', v%columns)
      call expect_type(a, 'w', w%is_complex, ending)
      call loan%borrow(solver, rtol, atol, precision, ending)
      call withdraw(a, ending)
      if (ending%ok() .and. w%is_complex) then
         call ending%take(c_expv_block_z(loan%handle, operator_handle(a), t, v%columns, v%address, &
            v%rows, w%address, w%rows))
      else if (ending%ok()) then
         call ending%take(c_expv_block(loan%handle, operator_handle(a), real(t), v%columns, &
            v%address, v%rows, w%address, w%rows))
      end if
      call loan%give_back(ending)
   end subroutine call_block

   subroutine columns(a, t, v, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: v(:, :)
      real(c_double), intent(inout), target :: w(:, :)
      include 'twins/expv_block.inc'
   end subroutine columns

   subroutine columns_in_place(a, t, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: w(:, :)
      include 'twins/expv_block_in_place.inc'
   end subroutine columns_in_place

   subroutine columns_z(a, t, v, w, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: v(:, :)
      complex(c_double), intent(inout), target :: w(:, :)
      include 'twins/expv_block.inc'
   end subroutine columns_z

   subroutine columns_in_place_z(a, t, w, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: w(:, :)
      include 'twins/expv_block_in_place.inc'
   end subroutine columns_in_place_z
end module phimix_blocks
