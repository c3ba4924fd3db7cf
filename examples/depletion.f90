! Uranium-238 and its daughters after a year. Their half-lives span 21 orders, and so do the amounts.
program depletion
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   integer, parameter :: n = 15
   real(dp), parameter :: day = 86400, year = 3.15576e7_dp
   character(*), parameter :: names(n) = [character(7) :: 'U-238', 'Th-234', 'Pa-234m', 'U-234', &
      'Th-230', 'Ra-226', 'Rn-222', 'Po-218', 'Pb-214', 'Bi-214', 'Po-214', 'Pb-210', 'Bi-210', &
      'Po-210', 'Pb-206']
   real(dp), parameter :: half_life(n - 1) = [4.47e9_dp*year, 24.1_dp*day, 70.0_dp, &
      2.46e5_dp*year, 7.5e4_dp*year, 1600*year, 3.82_dp*day, 186.0_dp, 1610.0_dp, 1190.0_dp, &
      1.64e-4_dp, 22.2_dp*year, 5.01_dp*day, 138*day]
   real(dp) :: rate(n - 1), start(n), amount(n)
   integer :: parent(n - 1), i
   type(phimix_operator) :: a
   type(phimix_solver) :: solver

   rate = log(2.0_dp)/half_life
   parent = [(i, i = 1, n - 1)]
   start = 0
   start(1) = 1

   call a%from_coo(n, [parent, parent + 1], [parent, parent], [-rate, rate])
   call solver%init(rtol=1e-9_dp, atol=1e-40_dp, norm=phimix_norm_entrywise)
   call phimix_expv(a, year, start, amount, solver=solver)

   call solver%destroy()
   call a%destroy()
   print '(a8, es18.9)', (names(i), amount(i), i = 1, n)
   if (.not. all(abs(amount([2, 5])/[1.476071504e-11_dp, 1.808284059e-16_dp] - 1) <= 2e-9_dp)) &
      error stop 'these are not the amounts that Bateman''s formula gives'
end program depletion
