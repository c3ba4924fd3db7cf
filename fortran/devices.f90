! Matrix functions on a GPU. Arrays in its memory go by their addresses, which any compiler can
! pass. They are contiguous, and complex if the times are.
module phimix_devices
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t, c_null_ptr, c_ptr
   use phimix_arguments, only: narrow, view
   use phimix_operator_cores, only: expect_type, operator_handle
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw, only: c_operator_size
   use phimix_raw_device
   use phimix_solvers, only: phimix_solver, put_count, solver_loan
   implicit none
   private
   public :: phimix_solver_set_device, phimix_expv_device, phimix_phiv_device

   interface phimix_expv_device
      module procedure expv, expv_z
   end interface phimix_expv_device

   interface phimix_phiv_device
      module procedure phiv, phiv_z
   end interface phimix_phiv_device

contains

   subroutine phimix_solver_set_device(solver, device, stat, errmsg)
      type(phimix_solver), intent(inout) :: solver
      integer, intent(in) :: device
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(solver, c_solver_set_device, device, ending)
      call ending%report('phimix_solver_set_device', stat, errmsg)
   end subroutine phimix_solver_set_device

   subroutine expv(a, t, v, w, solver, stream, stat, errmsg)
      real(c_double), intent(in) :: t
      logical, parameter :: is_complex = .false.
      include 'twins/expv_device.inc'
   end subroutine expv

   subroutine expv_z(a, t, v, w, solver, stream, stat, errmsg)
      complex(c_double), intent(in) :: t
      logical, parameter :: is_complex = .true.
      include 'twins/expv_device.inc'
   end subroutine expv_z

   ! b has the columns 0 to p, and w one for each time.
   subroutine phiv(a, t, p, b, w, solver, stream, stat, errmsg)
      real(c_double), intent(in), target :: t(:)
      include 'twins/phiv_device.inc'
   end subroutine phiv

   subroutine phiv_z(a, t, p, b, w, solver, stream, stat, errmsg)
      complex(c_double), intent(in), target :: t(:)
      include 'twins/phiv_device.inc'
   end subroutine phiv_z

   subroutine call_phiv(a, t, p, b, w, solver, stream, ending)
      type(phimix_operator), intent(in) :: a
      type(view), intent(in) :: t
      integer, intent(in) :: p
      type(c_ptr), intent(in) :: b, w, stream
      type(phimix_solver), intent(inout) :: solver
      type(outcome), intent(inout) :: ending
      procedure(c_phiv_device), pointer :: in_c
      type(solver_loan) :: loan
      integer(c_int64_t) :: n
      in_c => c_phiv_device
      if (t%is_complex) in_c => c_phiv_device_z
      n = c_operator_size(operator_handle(a))
      call start(a, t%is_complex, solver, loan, ending)
      if (ending%ok()) call ending%take(in_c(loan%handle, operator_handle(a), t%length, t%address, &
         narrow(p), b, n, w, n, stream))
   end subroutine call_phiv

   ! With no options of its own, the loan need not be given back.
   subroutine start(a, is_complex, solver, loan, ending)
      type(phimix_operator), intent(in) :: a
      logical, intent(in) :: is_complex
      type(phimix_solver), intent(inout) :: solver
      type(solver_loan), intent(inout) :: loan
      type(outcome), intent(inout) :: ending
      call expect_type(a, 't', is_complex, ending)
      call loan%borrow(solver, ending=ending)
   end subroutine start

   type(c_ptr) function or_default(stream)
      type(c_ptr), intent(in), optional :: stream
      or_default = c_null_ptr
      if (present(stream)) or_default = stream
   end function or_default
end module phimix_devices
