! The Fortran 77 entry points: external procedures that take everything by reference.
! docs/fortran77.md describes their arguments.

subroutine phimix_f77_expv_csr(n, ia, ja, a, t, v, w, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   real(c_double), intent(in), target :: a(*), t, v(*)
   real(c_double), intent(inout), target :: w(*)
   include 'twins/expv_csr.inc'
end subroutine phimix_f77_expv_csr

subroutine phimix_f77_expv(n, matvec, isym, t, v, w, rtol, atol, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   procedure(real_product) :: matvec
   real(c_double), intent(in), target :: t, v(*)
   real(c_double), intent(inout), target :: w(*)
   include 'twins/expv_start.inc'
   job%matvec => matvec
   include 'twins/expv_end.inc'
end subroutine phimix_f77_expv

subroutine phimix_f77_phiv_csr(n, ia, ja, a, nt, t, p, b, ldb, w, ldw, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   real(c_double), intent(in), target :: a(*), t(*), b(*)
   real(c_double), intent(inout), target :: w(*)
   include 'twins/phiv_csr.inc'
end subroutine phimix_f77_phiv_csr

subroutine phimix_f77_phiv(n, matvec, isym, nt, t, p, b, ldb, w, ldw, rtol, atol, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   procedure(real_product) :: matvec
   real(c_double), intent(in), target :: t(*), b(*)
   real(c_double), intent(inout), target :: w(*)
   include 'twins/phiv_start.inc'
   job%matvec => matvec
   include 'twins/phiv_end.inc'
end subroutine phimix_f77_phiv

subroutine phimix_f77_expv_csr_z(n, ia, ja, a, t, v, w, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   complex(c_double), intent(in), target :: a(*), t, v(*)
   complex(c_double), intent(inout), target :: w(*)
   include 'twins/expv_csr.inc'
end subroutine phimix_f77_expv_csr_z

subroutine phimix_f77_expv_z(n, matvec, isym, t, v, w, rtol, atol, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   procedure(complex_product) :: matvec
   complex(c_double), intent(in), target :: t, v(*)
   complex(c_double), intent(inout), target :: w(*)
   include 'twins/expv_start.inc'
   job%matvec_z => matvec
   include 'twins/expv_end.inc'
end subroutine phimix_f77_expv_z

subroutine phimix_f77_phiv_csr_z(n, ia, ja, a, nt, t, p, b, ldb, w, ldw, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   complex(c_double), intent(in), target :: a(*), t(*), b(*)
   complex(c_double), intent(inout), target :: w(*)
   include 'twins/phiv_csr.inc'
end subroutine phimix_f77_phiv_csr_z

subroutine phimix_f77_phiv_z(n, matvec, isym, nt, t, p, b, ldb, w, ldw, rtol, atol, &
   rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   procedure(complex_product) :: matvec
   complex(c_double), intent(in), target :: t(*), b(*)
   complex(c_double), intent(inout), target :: w(*)
   include 'twins/phiv_start.inc'
   job%matvec_z => matvec
   include 'twins/phiv_end.inc'
end subroutine phimix_f77_phiv_z

subroutine phimix_f77_set_thread_cache(cache)
   use phimix_raw, only: c_set_thread_cache
   use, intrinsic :: iso_c_binding, only: c_int
   implicit none
   integer, intent(in) :: cache
   integer(c_int) :: always_ok
   always_ok = c_set_thread_cache(merge(1_c_int, 0_c_int, cache /= 0))
end subroutine phimix_f77_set_thread_cache

subroutine phimix_f77_last_error(message)
   use phimix_f77_outcomes, only: kept_message
   use phimix_outcomes, only: copy_c_string
   implicit none
   character(*), intent(out) :: message
   call copy_c_string(kept_message(), message)
end subroutine phimix_f77_last_error
