! PHIMIX_F77_ODE goes on from work arrays of format version 1.
program test_saved_arrays
   use support, only: check, dp, finish, int64
   implicit none
   ! Robertson's kinetics at t = 0.4, as version 0.1.0 left them, with RWORK bit for bit.
   integer, parameter :: saved_iwork(30) = [ &
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 81, 736, 81, 0, 0, 0, 29, 30, 0, 0, 0, 2, 573, 0, 0, 0, 0, &
      0, 3, 1650904619]
   integer(int64), parameter :: saved_rwork(29) = [ &
      0_int64, 0_int64, 0_int64, 0_int64, 0_int64, 0_int64, 0_int64, 0_int64, 0_int64, 0_int64, &
      4584878600045259888_int64, 4586891544238445339_int64, 4600877379321698714_int64, 0_int64, &
      4600287656945515532_int64, 4607182418800017408_int64, 0_int64, 0_int64, 0_int64, 0_int64, &
      4607048861075090099_int64, 4540122262273074277_int64, 4579681794936123901_int64, &
      4607059062467309888_int64, 4540151378896193268_int64, 4579028792097248349_int64, &
      4607048861075090099_int64, 4540122262273074277_int64, 4579681794936123901_int64]
   ! Hairer and Wanner, Solving Ordinary Differential Equations II, at t = 40.
   real(dp), parameter :: published(3) = [0.7158270687_dp, 9.185534765e-6_dp, 0.2841637457_dp]
   external :: phimix_f77_ode, kinetics
   real(dp) :: y(3), t, rwork(29), rpar(1)
   integer :: iwork(30), ipar(1), istate

   rwork = transfer(saved_rwork, rwork)
   iwork = saved_iwork
   istate = 2
   call phimix_f77_ode(kinetics, 3, y, t, 40.0_dp, 1, 1e-8_dp, 1e-14_dp, 1, istate, 0, rwork, 29, &
      iwork, 30, kinetics, 22, rpar, ipar)
   call check(istate == 2, 'the arrays are accepted')
   call check(all(abs(y/published - 1) < 1e-7_dp), 'the solution goes on from their state')
   call check(iwork(11) > saved_iwork(11) .and. iwork(12) > saved_iwork(12), 'so do the counts')
   call after_second_release(26)
   call after_second_release(200)
   call finish()

contains

   ! Y = (sin t, cos t) at t = 2, as version 0.2.0 left it. A longer RWORK gets the long layout.
   subroutine after_second_release(lrw)
      use f77_rotor, only: f, start
      integer, intent(in) :: lrw
      integer, parameter :: integers(30) = [ &
         0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 23, 309, 23, 0, 0, 0, 26, 30, 0, 0, 0, 0, 4, 0, 0, 0, 0, 0, &
         2, 1420783712]
      integer(int64), parameter :: from_hu(16) = [ &
         4584832897575075200_int64, 4591848484330174881_int64, 4611686018427387904_int64, 0_int64, &
         4611540016035535380_int64, 4607182418800017408_int64, 0_int64, 0_int64, 0_int64, 0_int64, &
         4606365442650435381_int64, -4622203781984578357_int64, 4606482634670690118_int64, &
         -4622738666482190501_int64, 4606365442650435381_int64, -4622203781984578357_int64]
      real(dp), parameter :: times(*) = [1.98_dp, 2.0_dp, 2.001_dp, 2.002_dp, 2.003_dp, 5.0_dp]
      real(dp) :: reals(lrw)
      integer :: i
      call start(0.0_dp, lrw)
      reals = huge(t)
      reals(11:26) = transfer(from_hu, reals)
      iwork = integers
      do i = 1, size(times)
         istate = 2
         call phimix_f77_ode(f, 2, y, t, times(i), 1, 1e-9_dp, 1e-9_dp, 1, istate, 0, reals, lrw, &
            iwork, 30, f, 22, rpar, ipar)
         call check(istate == 2 .and. all(abs(y(:2) - [sin(times(i)), cos(times(i))]) < 1e-8_dp), &
            'arrays of 0.2.0 go on, also from within their latest step')
         if (i == 5) call check(reals(13) > t .eqv. lrw > 26, &
            'and steps pass TOUT if there is room')
      end do

      reals(11:26) = transfer(from_hu, reals)
      reals(13) = 2.5_dp
      iwork = integers
      call phimix_f77_ode(f, 2, y, t, 3.0_dp, 1, 1e-9_dp, 1e-9_dp, 1, istate, 0, reals, lrw, &
         iwork, 30, f, 22, rpar, ipar)
      call check(istate == -3, 'their seal is still checked')
   end subroutine after_second_release
end program test_saved_arrays

subroutine kinetics(n, t, y, rate, rpar, ipar)
   use support, only: dp
   implicit none
   integer, intent(in) :: n
   real(dp), intent(in) :: t, y(n)
   real(dp), intent(out) :: rate(n), rpar(1)
   integer, intent(out) :: ipar(1)
   rate(1) = 1e4_dp*y(2)*y(3) - 0.04_dp*y(1)
   rate(3) = 3e7_dp*y(2)**2
   rate(2) = -rate(1) - rate(3)
   rpar = t
   ipar = n
end subroutine kinetics
