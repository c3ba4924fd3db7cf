! A nuclide decays at rate 1 into a second, which decays at rate 2 into a stable third.
program decay_chain
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   integer, parameter :: row_start(*) = [1, 2, 4, 5], column(*) = [1, 1, 2, 2]
   real(dp), parameter :: rate(*) = [-1, 1, -2, 2], start(*) = [1, 0, 0], t = 1.5_dp
   real(dp) :: amount(3), left

   type(phimix_operator) :: a
   call a%from_csr(row_start, column, rate)
   call phimix_expv(a, t, start, amount)

   call a%destroy()
   print '(a, 3f12.8)', 'amounts:', amount
   left = exp(-t)
   if (.not. norm2(amount - [left, left*(1 - left), (1 - left)**2]) <= 1e-8_dp) &
      error stop 'this is not the closed form'
end program decay_chain
