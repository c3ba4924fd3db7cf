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
   call finish()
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
