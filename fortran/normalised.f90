! w = exp(t A) v / s and log_norm = log(s), where s is the 2-norm of exp(t A) v. Both are
! intent(inout) because a failure leaves them as they were.
module phimix_normalised
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   use phimix_arguments, only: view
   use phimix_function_calls, only: call_expv
   use phimix_operator_cores, only: expect_length
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_solvers, only: phimix_solver
   implicit none
   private
   public :: phimix_expv_normalised

   interface phimix_expv_normalised
      module procedure apart, in_place, apart_z, in_place_z, apart_real_t, in_place_real_t
   end interface phimix_expv_normalised

contains

   subroutine apart(a, t, v, w, log_norm, solver, rtol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: v(:)
      real(c_double), intent(inout), target :: w(:)
      include 'twins/expv_normalised.inc'
   end subroutine apart

   subroutine in_place(a, t, w, log_norm, solver, rtol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: w(:)
      include 'twins/expv_normalised_in_place.inc'
   end subroutine in_place

   subroutine apart_z(a, t, v, w, log_norm, solver, rtol, precision, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: v(:)
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv_normalised.inc'
   end subroutine apart_z

   subroutine in_place_z(a, t, w, log_norm, solver, rtol, precision, stat, errmsg)
      complex(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv_normalised_in_place.inc'
   end subroutine in_place_z

   subroutine apart_real_t(a, t, v, w, log_norm, solver, rtol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: v(:)
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv_normalised.inc'
   end subroutine apart_real_t

   subroutine in_place_real_t(a, t, w, log_norm, solver, rtol, precision, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: w(:)
      include 'twins/expv_normalised_in_place.inc'
   end subroutine in_place_real_t
end module phimix_normalised
