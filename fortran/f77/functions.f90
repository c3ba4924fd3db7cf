! The Fortran 77 entry points: external procedures that take everything by reference.
! docs/fortran77.md describes their arguments.

subroutine phimix_f77_expv_csr(n, ia, ja, a, t, v, w, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n
   integer, intent(in), target :: ia(*), ja(*)
   real(c_double), intent(in), target :: a(*), t, v(*)
   real(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   integer, intent(out) :: info
   type(matrix_call), target :: job
   call job%from_csr(n, c_loc(ia), c_loc(ja), c_loc(a))
   call job%expv(c_loc(t), c_loc(v), c_loc(w), rtol, atol, info)
end subroutine phimix_f77_expv_csr

subroutine phimix_f77_expv(n, matvec, isym, t, v, w, rtol, atol, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n, isym
   procedure(real_product) :: matvec
   real(c_double), intent(in), target :: t, v(*)
   real(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   real(c_double), intent(inout), target :: rpar(*)
   integer, intent(inout), target :: ipar(*)
   integer, intent(out) :: info
   type(matrix_call), target :: job
   job%matvec => matvec
   call job%from_product(n, isym, rpar, ipar)
   call job%expv(c_loc(t), c_loc(v), c_loc(w), rtol, atol, info)
end subroutine phimix_f77_expv

subroutine phimix_f77_phiv_csr(n, ia, ja, a, nt, t, p, b, ldb, w, ldw, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n, nt, p, ldb, ldw
   integer, intent(in), target :: ia(*), ja(*)
   real(c_double), intent(in), target :: a(*), t(*), b(*)
   real(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   integer, intent(out) :: info
   type(matrix_call), target :: job
   call job%from_csr(n, c_loc(ia), c_loc(ja), c_loc(a))
   call job%phiv(nt, c_loc(t), p, c_loc(b), ldb, c_loc(w), ldw, rtol, atol, info)
end subroutine phimix_f77_phiv_csr

subroutine phimix_f77_phiv(n, matvec, isym, nt, t, p, b, ldb, w, ldw, rtol, atol, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n, isym, nt, p, ldb, ldw
   procedure(real_product) :: matvec
   real(c_double), intent(in), target :: t(*), b(*)
   real(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   real(c_double), intent(inout), target :: rpar(*)
   integer, intent(inout), target :: ipar(*)
   integer, intent(out) :: info
   type(matrix_call), target :: job
   job%matvec => matvec
   call job%from_product(n, isym, rpar, ipar)
   call job%phiv(nt, c_loc(t), p, c_loc(b), ldb, c_loc(w), ldw, rtol, atol, info)
end subroutine phimix_f77_phiv

subroutine phimix_f77_expv_csr_z(n, ia, ja, a, t, v, w, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n
   integer, intent(in), target :: ia(*), ja(*)
   complex(c_double), intent(in), target :: a(*), t, v(*)
   complex(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   integer, intent(out) :: info
   type(matrix_call), target :: job
   job%is_complex = .true.
   call job%from_csr(n, c_loc(ia), c_loc(ja), c_loc(a))
   call job%expv(c_loc(t), c_loc(v), c_loc(w), rtol, atol, info)
end subroutine phimix_f77_expv_csr_z

subroutine phimix_f77_expv_z(n, matvec, isym, t, v, w, rtol, atol, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n, isym
   procedure(complex_product) :: matvec
   complex(c_double), intent(in), target :: t, v(*)
   complex(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   real(c_double), intent(inout), target :: rpar(*)
   integer, intent(inout), target :: ipar(*)
   integer, intent(out) :: info
   type(matrix_call), target :: job
   job%matvec_z => matvec
   call job%from_product(n, isym, rpar, ipar)
   call job%expv(c_loc(t), c_loc(v), c_loc(w), rtol, atol, info)
end subroutine phimix_f77_expv_z

subroutine phimix_f77_phiv_csr_z(n, ia, ja, a, nt, t, p, b, ldb, w, ldw, rtol, atol, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n, nt, p, ldb, ldw
   integer, intent(in), target :: ia(*), ja(*)
   complex(c_double), intent(in), target :: a(*), t(*), b(*)
   complex(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   integer, intent(out) :: info
   type(matrix_call), target :: job
   job%is_complex = .true.
   call job%from_csr(n, c_loc(ia), c_loc(ja), c_loc(a))
   call job%phiv(nt, c_loc(t), p, c_loc(b), ldb, c_loc(w), ldw, rtol, atol, info)
end subroutine phimix_f77_phiv_csr_z

subroutine phimix_f77_phiv_z(n, matvec, isym, nt, t, p, b, ldb, w, ldw, rtol, atol, &
   rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double, c_loc
   use phimix_f77_calls
   implicit none
   integer, intent(in) :: n, isym, nt, p, ldb, ldw
   procedure(complex_product) :: matvec
   complex(c_double), intent(in), target :: t(*), b(*)
   complex(c_double), intent(inout), target :: w(*)
   real(c_double), intent(in) :: rtol, atol
   real(c_double), intent(inout), target :: rpar(*)
   integer, intent(inout), target :: ipar(*)
   integer, intent(out) :: info
   type(matrix_call), target :: job
   job%matvec_z => matvec
   call job%from_product(n, isym, rpar, ipar)
   call job%phiv(nt, c_loc(t), p, c_loc(b), ldb, c_loc(w), ldw, rtol, atol, info)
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
