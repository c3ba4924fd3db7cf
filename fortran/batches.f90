! Many small problems in one call. A member that fails stops no other, so results are always copied
! back. `status` is intent(inout) because a call that is refused as a whole leaves it as it was.
module phimix_batches
   use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_loc, c_null_ptr, c_ptr
   use phimix_arguments, only: narrow, view
   use phimix_constants, only: phimix_error_memory
   use phimix_function_calls, only: expect_square, withdraw
   use phimix_operator_cores, only: expect_length, operator_handle
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw_z, only: c_expm_batch, c_expm_batch_z, c_expv_batch, c_operator_entries
   use phimix_solvers, only: phimix_solver, solver_loan
   implicit none
   private
   public :: phimix_expm_batch, phimix_expv_batch, status_view, view_statuses

   ! e(:, :, k) = exp(t(k) a(:, :, k)), or exp(t(k) a) for one matrix
   interface phimix_expm_batch
      module procedure matrices, matrices_in_place, one_matrix
      module procedure matrices_z, matrices_in_place_z, one_matrix_z
   end interface phimix_expm_batch

   ! w(:, k) = exp(t A_k) v(:, k), where A_k has the pattern of a and values(:, k)
   interface phimix_expv_batch
      module procedure value_sets, value_sets_in_place
   end interface phimix_expv_batch

   ! Where C writes the members' statuses: the caller's array if that suits, or else a copy.
   type :: status_view
      type(c_ptr) :: address = c_null_ptr
      integer(c_int), allocatable :: copy(:)
   end type status_view

contains

   subroutine view_statuses(self, status, source, count, ending)
      type(status_view), intent(inout), target :: self
      integer, intent(inout), target, optional :: status(:)
      character(*), intent(in) :: source
      integer(c_int64_t), intent(in) :: count
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: k
      integer :: stat
      if (.not. present(status)) return
      call ending%expect('size(status)', size(status, kind=c_int64_t), source, count)
      if (.not. ending%ok() .or. count == 0) return
      self%address = c_loc(status(1))
      if (kind(status) == c_int .and. is_contiguous(status)) return
      allocate (self%copy(count), stat=stat)
      if (stat /= 0) then
         call ending%fail(phimix_error_memory, 'no room for a copy of status')
         return
      end if
      do k = 1, count
         self%copy(k) = narrow(status(k))
      end do
      self%address = c_loc(self%copy)
   end subroutine view_statuses

   subroutine call_expm_batch(a, t, e, status, ending)
      type(view), intent(in) :: a, t, e
      integer, intent(inout), target, optional :: status(:)
      type(outcome), intent(inout) :: ending
      type(status_view), target :: each
      procedure(c_expm_batch), pointer :: compute
      call expect_square('a', a, a, ending)
      call expect_square('e', e, a, ending)
      if (.not. a%is_matrix) call ending%expect('size(a, 3)', a%layers, 'size(t)', t%length)
      call ending%expect('size(e, 3)', e%layers, 'size(t)', t%length)
      call view_statuses(each, status, 'size(t)', t%length, ending)
      if (.not. ending%ok()) return
      compute => c_expm_batch
      if (e%is_complex) compute => c_expm_batch_z
      call ending%take(compute(a%rows, t%length, t%address, a%address, &
         merge(0_c_int64_t, a%rows**2, a%is_matrix), e%address, each%address))
      if (allocated(each%copy)) status = each%copy
   end subroutine call_expm_batch

   subroutine matrices(a, t, e, status, stat, errmsg)
      real(c_double), intent(in), target :: a(:, :, :), t(:)
      real(c_double), intent(inout), target :: e(:, :, :)
      include 'twins/expm_batch.inc'
   end subroutine matrices

   subroutine matrices_in_place(a, t, status, stat, errmsg)
      real(c_double), intent(inout), target :: a(:, :, :)
      real(c_double), intent(in), target :: t(:)
      include 'twins/expm_batch_in_place.inc'
   end subroutine matrices_in_place

   subroutine one_matrix(a, t, e, status, stat, errmsg)
      real(c_double), intent(in), target :: a(:, :), t(:)
      real(c_double), intent(inout), target :: e(:, :, :)
      include 'twins/expm_batch.inc'
   end subroutine one_matrix

   subroutine matrices_z(a, t, e, status, stat, errmsg)
      complex(c_double), intent(in), target :: a(:, :, :), t(:)
      complex(c_double), intent(inout), target :: e(:, :, :)
      include 'twins/expm_batch.inc'
   end subroutine matrices_z

   subroutine matrices_in_place_z(a, t, status, stat, errmsg)
      complex(c_double), intent(inout), target :: a(:, :, :)
      complex(c_double), intent(in), target :: t(:)
      include 'twins/expm_batch_in_place.inc'
   end subroutine matrices_in_place_z

   subroutine one_matrix_z(a, t, e, status, stat, errmsg)
      complex(c_double), intent(in), target :: a(:, :), t(:)
      complex(c_double), intent(inout), target :: e(:, :, :)
      include 'twins/expm_batch.inc'
   end subroutine one_matrix_z

   subroutine call_expv_batch(a, t, values, v, w, solver, rtol, atol, precision, status, ending)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: values(:, :)
      type(view), intent(in) :: v, w
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(inout), target, optional :: status(:)
      type(outcome), intent(inout) :: ending
      type(view), target :: sets
      type(status_view), target :: each
      type(solver_loan) :: loan
      integer(c_int64_t) :: entries
      call sets%of(values, ending)
      call expect_length(a, 'size(w, 1)', w%rows, ending)
      call expect_length(a, 'size(v, 1)', v%rows, ending)
      entries = c_operator_entries(operator_handle(a))
      if (entries >= 0) &
         call ending%expect('size(values, 1)', sets%rows, 'the number of entries', entries)
      call ending%expect('size(w, 2)', w%columns, 'size(values, 2)', sets%columns)
      call ending%expect('size(v, 2)', v%columns, 'size(values, 2)', sets%columns)
      call view_statuses(each, status, 'size(values, 2)', sets%columns, ending)
      call loan%borrow(solver, rtol, atol, precision, ending)
      call withdraw(a, ending)
      if (ending%ok()) call ending%take(c_expv_batch(loan%handle, operator_handle(a), t, &
         sets%columns, sets%address, sets%rows, v%address, v%rows, w%address, w%rows, each%address))
      call loan%give_back(ending)
      if (allocated(each%copy)) status = each%copy
   end subroutine call_expv_batch

   subroutine value_sets(a, t, values, v, w, solver, rtol, atol, precision, status, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: values(:, :), v(:, :)
      real(c_double), intent(inout), target :: w(:, :)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(inout), target, optional :: status(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(outcome) :: ending
      call input%of(v, ending)
      call output%of(w, ending)
      call call_expv_batch(a, t, values, input, output, solver, rtol, atol, precision, status, &
         ending)
      call output%copy_back(w)
      call ending%report('phimix_expv_batch', stat, errmsg)
   end subroutine value_sets

   subroutine value_sets_in_place(a, t, values, w, solver, rtol, atol, precision, status, stat, &
      errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: values(:, :)
      real(c_double), intent(inout), target :: w(:, :)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(inout), target, optional :: status(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: both
      type(outcome) :: ending
      call both%of(w, ending)
      call call_expv_batch(a, t, values, both, both, solver, rtol, atol, precision, status, ending)
      call both%copy_back(w)
      call ending%report('phimix_expv_batch', stat, errmsg)
   end subroutine value_sets_in_place
end module phimix_batches
