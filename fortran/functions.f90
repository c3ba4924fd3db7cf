! The matrix functions. Complex arrays take a complex or a real t. Outputs are intent(inout) because
! a failure leaves them as they were.
module phimix_functions
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   use phimix_arguments, only: view
   use phimix_constants, only: phimix_error_memory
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
      module procedure expv_z, expv_in_place_z
      module procedure expv_real_t, expv_in_place_real_t
   end interface phimix_expv

   interface phimix_phiv
      module procedure phiv_at_one_time, phiv_at_times
      module procedure phiv_at_one_time_z, phiv_at_times_z
      module procedure phiv_at_one_time_real_t, phiv_at_times_real_t
   end interface phimix_phiv

   interface phimix_expm
      module procedure expm, expm_in_place
      module procedure expm_z, expm_in_place_z
      module procedure expm_real_t, expm_in_place_real_t
   end interface phimix_expm

contains

   subroutine expv(a, t, v, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: v(:)
      real(c_double), intent(inout), target :: w(:)
      include 'twins/expv.inc'
   end subroutine expv

   subroutine expv_in_place(a, t, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: w(:)
      include 'twins/expv_in_place.inc'
   end subroutine expv_in_place

   subroutine phiv_at_one_time(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: b(:, :)
      real(c_double), intent(inout), target :: w(:)
      real(c_double), target :: time(1)
      include 'twins/phiv_at_one_time.inc'
   end subroutine phiv_at_one_time

   subroutine phiv_at_times(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in), target :: t(:)
      real(c_double), intent(in), target :: b(:, :)
      real(c_double), intent(inout), target :: w(:, :)
      include 'twins/phiv_at_times.inc'
   end subroutine phiv_at_times

   subroutine expm(a, t, e, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: a(:, :)
      real(c_double), intent(inout), target :: e(:, :)
      include 'twins/expm.inc'
   end subroutine expm

   subroutine expm_in_place(a, t, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: a(:, :)
      include 'twins/expm_in_place.inc'
   end subroutine expm_in_place

   subroutine expv_z(a, t, v, w, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: v(:)
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv.inc'
   end subroutine expv_z

   subroutine expv_in_place_z(a, t, w, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv_in_place.inc'
   end subroutine expv_in_place_z

   subroutine phiv_at_one_time_z(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: b(:, :)
      complex(c_double), intent(inout), target :: w(:)
      complex(c_double), target :: time(1)
      include 'twins/phiv_at_one_time.inc'
   end subroutine phiv_at_one_time_z

   subroutine phiv_at_times_z(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      complex(c_double), intent(in), target :: t(:)
      complex(c_double), intent(in), target :: b(:, :)
      complex(c_double), intent(inout), target :: w(:, :)
      include 'twins/phiv_at_times.inc'
   end subroutine phiv_at_times_z

   subroutine expm_z(a, t, e, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: a(:, :)
      complex(c_double), intent(inout), target :: e(:, :)
      include 'twins/expm.inc'
   end subroutine expm_z

   subroutine expm_in_place_z(a, t, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: a(:, :)
      include 'twins/expm_in_place.inc'
   end subroutine expm_in_place_z

   subroutine expv_real_t(a, t, v, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: v(:)
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv.inc'
   end subroutine expv_real_t

   subroutine expv_in_place_real_t(a, t, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv_in_place.inc'
   end subroutine expv_in_place_real_t

   subroutine phiv_at_one_time_real_t(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: b(:, :)
      complex(c_double), intent(inout), target :: w(:)
      complex(c_double), target :: time(1)
      include 'twins/phiv_at_one_time.inc'
   end subroutine phiv_at_one_time_real_t

   subroutine phiv_at_times_real_t(a, t, b, w, solver, rtol, atol, precision, stat, errmsg)
      type(phimix_operator), intent(in) :: a
      real(c_double), intent(in) :: t(:)
      complex(c_double), intent(in) :: b(:, :)
      complex(c_double), intent(inout) :: w(:, :)
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      complex(c_double) :: few(64) ! spares most calls an allocation
      complex(c_double), allocatable :: many(:)
      type(outcome) :: ending
      integer :: lack
      if (size(t) <= size(few)) then
         few(:size(t)) = t
         call phiv_at_times_z(a, few(:size(t)), b, w, solver, rtol, atol, precision, stat, errmsg)
         return
      end if
      allocate (many(size(t)), stat=lack)
      if (lack == 0) then
         many(:) = t
         call phiv_at_times_z(a, many, b, w, solver, rtol, atol, precision, stat, errmsg)
      else
         call ending%fail(phimix_error_memory, 'no room for a complex copy of t')
         call withdraw(a, ending)
         call ending%report('phimix_phiv', stat, errmsg)
      end if
   end subroutine phiv_at_times_real_t

   subroutine expm_real_t(a, t, e, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: a(:, :)
      complex(c_double), intent(inout), target :: e(:, :)
      include 'twins/expm.inc'
   end subroutine expm_real_t

   subroutine expm_in_place_real_t(a, t, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: a(:, :)
      include 'twins/expm_in_place.inc'
   end subroutine expm_in_place_real_t
end module phimix_functions
