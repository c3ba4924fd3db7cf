! Uranium-238 and its daughters after a million years, in regions of ore that lose their radon at
! different rates. The half-lives span 21 orders, and so do the amounts.
program depletion
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   integer, parameter :: n = 15, radon = 7, regions = 4
   real(dp), parameter :: day = 86400, year = 3.15576e7_dp, time = 1e6_dp*year
   character(*), parameter :: names(n) = [character(7) :: 'U-238', 'Th-234', 'Pa-234m', 'U-234', &
      'Th-230', 'Ra-226', 'Rn-222', 'Po-218', 'Pb-214', 'Bi-214', 'Po-214', 'Pb-210', 'Bi-210', &
      'Po-210', 'Pb-206']
   real(dp), parameter :: half_life(n - 1) = [4.47e9_dp*year, 24.1_dp*day, 70.0_dp, &
      2.46e5_dp*year, 7.5e4_dp*year, 1600*year, 3.82_dp*day, 186.0_dp, 1610.0_dp, 1190.0_dp, &
      1.64e-4_dp, 22.2_dp*year, 5.01_dp*day, 138*day]
   real(dp), parameter :: escape(regions) = [0.0_dp, 0.1_dp, 1.0_dp, 10.0_dp]/day
   real(dp) :: rate(n - 1), loss(n - 1, regions), values(2*(n - 1), regions), amount(n, regions)
   integer :: parent(n - 1), i, k
   type(phimix_operator) :: a
   type(phimix_solver) :: solver

   rate = log(2.0_dp)/half_life
   parent = [(i, i = 1, n - 1)]
   loss = spread(rate, 2, regions)
   loss(radon, :) = rate(radon) + escape
   do k = 1, regions
      values(:, k) = [-loss(:, k), rate]
   end do
   amount = 0
   amount(1, :) = 1

   call a%from_coo(n, [parent, parent + 1], [parent, parent], values(:, 1))
   call solver%init(rtol=1e-9_dp, atol=1e-40_dp, norm=phimix_norm_entrywise)
   call phimix_expv_batch(a, time, values, amount, solver=solver)

   call solver%destroy()
   call a%destroy()
   print '(a8, 4es18.9)', (names(i), amount(i, :), i = 1, n)
   do k = 1, regions
      do i = 1, n - 1
         if (.not. abs(amount(i, k)/bateman(rate(:i - 1), loss(:i, k)) - 1) <= 2e-9_dp) &
            error stop 'these are not the amounts that Bateman''s formula gives'
      end do
   end do

contains

   ! The last of a chain of nuclides. After so long a time, the formula's terms hardly cancel.
   real(dp) function bateman(decay, r)
      real(dp), intent(in) :: decay(:), r(:)
      integer :: j
      bateman = product(decay)*sum([(exp(-r(j)*time)/ &
         (product(r(:j - 1) - r(j))*product(r(j + 1:) - r(j))), j = 1, size(r))])
   end function bateman
end program depletion
