! One Fortran 77 call of a matrix function: borrow the thread's solver for the operator, apply the
! function, and give the solver back.
! Arrays go by address, so that the same steps serve real and complex ones.
module phimix_f77_calls
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow
   use phimix_backend, only: c_borrow_for_routine, c_borrow_for_rows, c_give_back
   use phimix_f77_outcomes, only: conclude
   use phimix_outcomes, only: outcome
   use phimix_raw_z
   implicit none
   private
   public :: matrix_call, real_product, complex_product

   abstract interface
      subroutine real_product(n, x, y, rpar, ipar, ierr)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: x(n)
         real(c_double), intent(out) :: y(n)
         real(c_double), intent(inout) :: rpar(*)
         integer, intent(inout) :: ipar(*), ierr
      end subroutine real_product

      subroutine complex_product(n, x, y, rpar, ipar, ierr)
         import
         integer, intent(in) :: n
         complex(c_double), intent(in) :: x(n)
         complex(c_double), intent(out) :: y(n)
         real(c_double), intent(inout) :: rpar(*)
         integer, intent(inout) :: ipar(*), ierr
      end subroutine complex_product
   end interface

   ! It is also the context of the C callbacks, so it must be a target.
   type :: matrix_call
      logical :: is_complex = .false.
      procedure(real_product), pointer, nopass :: matvec => null()
      procedure(complex_product), pointer, nopass :: matvec_z => null()
      integer, private :: n = 0
      real(c_double), pointer, contiguous, private :: rpar(:) => null()
      integer, pointer, contiguous, private :: ipar(:) => null()
      type(c_ptr), private :: a = c_null_ptr, solver = c_null_ptr
      logical, private :: owns_a = .false.
      type(outcome), private :: ending
   contains
      procedure :: from_csr, from_product, expv, phiv
   end type matrix_call

contains

   subroutine from_csr(self, n, ia, ja, a)
      class(matrix_call), intent(inout) :: self
      integer, intent(in) :: n
      type(c_ptr), value :: ia, ja, a
      call self%ending%take(c_borrow_for_rows(int(n, c_int64_t), ia, ja, &
         int(storage_size(n)/8, c_int), a, width_of(self), self%solver, self%a))
   end subroutine from_csr

   integer(c_int) function width_of(job)
      class(matrix_call), intent(in) :: job
      width_of = merge(2_c_int, 1_c_int, job%is_complex)
   end function width_of

   ! The product is whichever of matvec and matvec_z is associated.
   subroutine from_product(self, n, isym, rpar, ipar)
      class(matrix_call), intent(inout), target :: self
      integer, intent(in) :: n, isym
      real(c_double), intent(inout), target :: rpar(*)
      integer, intent(inout), target :: ipar(*)
      type(c_funptr) :: routine
      self%n = n
      self%owns_a = .true.
      self%rpar => rpar(:1)
      self%ipar => ipar(:1)
      self%is_complex = associated(self%matvec_z)
      if (self%is_complex) then
         routine = c_funloc(self%matvec_z)
         call self%ending%take(c_operator_from_callback_z(int(n, c_int64_t), &
            c_funloc(product_from_c), address_of(self), self%a))
      else
         routine = c_funloc(self%matvec)
         call self%ending%take(c_operator_from_callback(int(n, c_int64_t), &
            c_funloc(product_from_c), address_of(self), self%a))
      end if
      if (self%ending%ok()) call self%ending%take(c_operator_set_symmetry(self%a, narrow(isym)))
      if (self%ending%ok()) call self%ending%take(c_borrow_for_routine(routine, int(n, c_int64_t), &
         width_of(self), self%solver))
   end subroutine from_product

   ! c_loc takes nothing polymorphic.
   type(c_ptr) function address_of(job)
      type(matrix_call), intent(in), target :: job
      address_of = c_loc(job)
   end function address_of

   integer(c_int) function product_from_c(x, y, context) bind(c, name='')
      type(c_ptr), value :: x, y, context
      type(matrix_call), pointer :: job
      real(c_double), pointer, contiguous :: x_real(:), y_real(:)
      complex(c_double), pointer, contiguous :: x_complex(:), y_complex(:)
      integer :: ierr
      call c_f_pointer(context, job)
      ierr = 0
      if (job%is_complex) then
         call c_f_pointer(x, x_complex, [job%n])
         call c_f_pointer(y, y_complex, [job%n])
         call job%matvec_z(job%n, x_complex, y_complex, job%rpar, job%ipar, ierr)
      else
         call c_f_pointer(x, x_real, [job%n])
         call c_f_pointer(y, y_real, [job%n])
         call job%matvec(job%n, x_real, y_real, job%rpar, job%ipar, ierr)
      end if
      product_from_c = narrow(ierr)
   end function product_from_c

   subroutine expv(self, t, v, w, rtol, atol, info)
      class(matrix_call), intent(inout), target :: self
      type(c_ptr), value :: t, v, w
      real(c_double), intent(in) :: rtol, atol
      integer, intent(out) :: info
      real(c_double), pointer :: t_real
      complex(c_double), pointer :: t_complex
      call set_tolerance(self, rtol, atol)
      if (self%ending%ok() .and. self%is_complex) then
         call c_f_pointer(t, t_complex)
         call self%ending%take(c_expv_z(self%solver, self%a, t_complex, v, w))
      else if (self%ending%ok()) then
         call c_f_pointer(t, t_real)
         call self%ending%take(c_expv(self%solver, self%a, t_real, v, w))
      end if
      call finish(self, info)
   end subroutine expv

   subroutine phiv(self, nt, t, p, b, ldb, w, ldw, rtol, atol, info)
      class(matrix_call), intent(inout), target :: self
      integer, intent(in) :: nt, p, ldb, ldw
      type(c_ptr), value :: t, b, w
      real(c_double), intent(in) :: rtol, atol
      integer, intent(out) :: info
      procedure(c_phiv), pointer :: evaluate
      evaluate => c_phiv
      if (self%is_complex) evaluate => c_phiv_z
      call set_tolerance(self, rtol, atol)
      if (self%ending%ok()) call self%ending%take(evaluate(self%solver, self%a, &
         int(nt, c_int64_t), t, narrow(p), b, int(ldb, c_int64_t), w, int(ldw, c_int64_t)))
      call finish(self, info)
   end subroutine phiv

   subroutine set_tolerance(job, rtol, atol)
      type(matrix_call), intent(inout) :: job
      real(c_double), intent(in) :: rtol, atol
      if (job%ending%ok()) call job%ending%take(c_solver_set_tolerance(job%solver, rtol, atol))
   end subroutine set_tolerance

   subroutine finish(job, info)
      type(matrix_call), intent(inout) :: job
      integer, intent(out) :: info
      call c_give_back(job%solver)
      if (job%owns_a) call c_operator_destroy(job%a)
      call conclude(job%ending, info)
   end subroutine finish
end module phimix_f77_calls
