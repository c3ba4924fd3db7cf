! expv, phiv and expm on whole arrays, sections and bad input.
program test_functions
   use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
   use phimix
   use support
   implicit none
   integer, parameter :: bad = phimix_error_argument
   type(phimix_operator) :: a
   real(dp) :: w(n)
   character(20) :: version

   call get_command_argument(1, version)
   call check(phimix_version()//'.' == trim(version)//'.', 'version')
   call a%from_dense(birth_matrix())
   call exponentials()
   call phi_sums()
   call dense_exponentials()
   call failures()
   call a%destroy()
   call phimix_expv(a, 1.0_dp, w, stat=stat, errmsg=message)
   call check_failed(bad, 'operator is not constructed')
   call finish()

contains

   subroutine exponentials()
      type :: cell
         integer :: label
         real(dp) :: amount
      end type cell
      type(cell) :: cells(n)
      real(dp) :: rows(3, n)
      stat = -1
      message = 'as before'
      call phimix_expv(a, 1.0_dp, first_state(), w, stat=stat, errmsg=message)
      call check(stat == phimix_ok .and. message == 'as before', 'success sets stat alone')
      call check_close(w, births(1.0_dp), 2e-8_dp, 'expv')
      w = births(1.0_dp)
      call phimix_expv(a, 0.5_dp, w, rtol=1e-12_dp)
      call check_close(w, births(1.5_dp), 2e-12_dp, 'expv in place')

      rows = 7
      rows(1, :) = first_state()
      call phimix_expv(a, 1.0_dp, rows(1, :), rows(3, n:1:-1))
      call check_close(rows(3, n:1:-1), births(1.0_dp), 2e-8_dp, 'strided expv')
      call phimix_expv(a, 2.0_dp, rows(1, :))
      call check_close(rows(1, :), births(2.0_dp), 2e-8_dp, 'strided expv in place')
      call check_close(rows(2, :), spread(7.0_dp, 1, n), 0.0_dp, 'the gaps of a section')
      cells%label = 3
      cells%amount = first_state()
      call phimix_expv(a, 1.0_dp, cells%amount)
      call check_close(cells%amount, births(1.0_dp), 2e-8_dp, 'a component of an array')
      call check(all(cells%label == 3), 'the other component')
   end subroutine exponentials

   ! With b_0 = 0 and b_1 = A v, the sum is exp(t A) v - v.
   subroutine phi_sums()
      real(dp), parameter :: t(*) = [1.0_dp, 0.25_dp, 2.0_dp]
      real(dp) :: b(n + 1, 0:1), history(n, 3), padded(n + 2, 3)
      integer :: i
      b = 0
      call birth_product(n, first_state(), b(:n, 1))
      call phimix_phiv(a, 1.0_dp, b(:n, :), w, rtol=1e-11_dp)
      call check_close(w, births(1.0_dp) - first_state(), 2e-11_dp, 'phiv at one time')
      call phimix_phiv(a, t, b(:n, :), history)
      padded = 7
      call phimix_phiv(a, t(3:1:-1), b(:n, :), padded(2:n + 1, :))
      do i = 1, 3
         call check_close(history(:, i), births(t(i)) - first_state(), 2e-8_dp, 'phiv')
         call check_close(padded(2:n + 1, 4 - i), births(t(i)) - first_state(), 2e-8_dp, 'strided')
      end do
      call check_close(padded(1, :), spread(7.0_dp, 1, 3), 0.0_dp, 'the gaps of a section')

      call phimix_phiv(a, t, b, history, stat=stat, errmsg=message)
      call check_failed(bad, 'size(b, 1) is 41')
      call phimix_phiv(a, t, b(:n, 1:0), history, stat=stat, errmsg=message)
      call check_failed(bad, 'size(b, 2) is 0')
      call phimix_phiv(a, t, b(:n, :), padded, stat=stat, errmsg=message)
      call check_failed(bad, 'size(w, 1) is 42')
      call phimix_phiv(a, t(:0), b(:n, :), history, stat=stat, errmsg=message)
      call check_failed(bad, 'size(w, 2) is 3, but size(t) is 0')
      call phimix_phiv(a, 1.0_dp, b(:n, :), w(2:), stat=stat, errmsg=message)
      call check_failed(bad, 'size(w) is 39')
   end subroutine phi_sums

   subroutine dense_exponentials()
      real(dp), parameter :: turn(2, 2) = reshape([0, 1, -1, 0], [2, 2])
      real(dp), parameter :: turned(*) = [cos(2.0_dp), sin(2.0_dp), -sin(2.0_dp), cos(2.0_dp)]
      real(dp) :: e(2, 2), big(3, 3)
      call phimix_expm(turn, 2.0_dp, e)
      call check_close([e], turned, 1e-14_dp, 'expm')
      big = 7
      call phimix_expm(turn, 2.0_dp, big(2:, 2:))
      call check_close([big(2:, 2:)], turned, 1e-14_dp, 'strided expm')
      big(::2, ::2) = turn
      call phimix_expm(big(::2, ::2), 2.0_dp)
      call check_close([big(::2, ::2)], turned, 1e-14_dp, 'strided expm in place')
      call phimix_expm(big(:2, :), 1.0_dp, stat, message)
      call check_failed(bad, 'size(a, 2) is 3')
      call phimix_expm(turn, 1.0_dp, big(:, :2), stat, message)
      call check_failed(bad, 'size(e, 1) is 3')
      call phimix_expm(turn, 1.0_dp, big(:2, :), stat, message)
      call check_failed(bad, 'size(e, 2) is 3')
      call phimix_expm(abs(turn), 1e4_dp, e, stat, message)
      call check_failed(phimix_error_overflow, '')
      call check_close([e], turned, 1e-14_dp, 'e outlasts a failure')
   end subroutine dense_exponentials

   subroutine failures()
      real(dp) :: v(n), rows(2, n)
      character(7) :: short
      v = first_state()
      w = 7
      rows = 7
      call phimix_expv(a, 1.0_dp, v(2:), w, stat=stat, errmsg=message)
      call check_failed(bad, 'size(v) is 39, but the size of the operator is 40')
      call phimix_expv(a, 1.0_dp, v, w(:0), stat=stat, errmsg=short)
      call check(stat == bad .and. short == 'size(w)', 'a short errmsg is cut')
      call phimix_expv(a, 1.0_dp, w(2:), stat=stat)
      call check(stat == bad, 'stat without errmsg')
      call phimix_expv(a, 1.0_dp, v, w, rtol=-1.0_dp, stat=stat, errmsg=message)
      call check_failed(bad, 'rtol')
      v(3) = ieee_value(v(3), ieee_quiet_nan)
      call phimix_expv(a, 1.0_dp, v, w, stat=stat, errmsg=message)
      call check_failed(phimix_error_nonfinite, '')
      call phimix_expv(a, 1.0_dp, v, rows(1, :), stat=stat, errmsg=message)
      call check_failed(phimix_error_nonfinite, '')
      call check_close([w, rows], spread(7.0_dp, 1, 3*n), 0.0_dp, 'w outlasts failures')
   end subroutine failures
end program test_functions
