! A rectifier as a differential-algebraic system M u' = f(t, u). A source of 5 V at 50 Hz feeds a
! diode through 100 ohms, and the diode charges 100 uF under a load of 1,000 ohms. The unknowns are
! the voltages on either side of the diode. The anode has no capacitance, so M is singular.
subroutine currents(n, t, u, f)
   use, intrinsic :: iso_fortran_env, only: dp => real64
   implicit none
   integer, intent(in) :: n
   real(dp), intent(in) :: t, u(n)
   real(dp), intent(out) :: f(n)
   associate (source => 5*cos(100*acos(-1.0_dp)*t), &
      diode => 1e-12_dp*(exp((u(1) - u(2))/0.025_dp) - 1))
      f = [(source - u(1))/100 - diode, diode - u(2)/1000]
   end associate
end subroutine currents

program circuit
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   external :: currents
   real(dp), parameter :: rtol = 1e-6_dp
   ! At t = 0.1, by SciPy's Radau and DOP853, with the anode's voltage found by Brent's method.
   real(dp), parameter :: reference(2) = [3.363905166_dp, 2.775951088_dp]
   type(phimix_operator) :: mass
   type(phimix_ode) :: ode
   real(dp) :: u(2) = 0 ! The currents at the anode do not balance: the start corrects u(1).
   integer :: i

   call mass%from_coo(2, [2], [2], [1e-4_dp])
   call ode%init(currents, 0.0_dp, u, rtol=rtol, atol=1e-6_dp)
   call ode%set_mass(mass)
   call mass%destroy()
   print '(a6, 2a11, a7)', 't', 'anode', 'load', 'steps'
   do i = 0, 10
      call ode%advance(0.01_dp*i, u)
      print '(f6.2, 2f11.5, i7)', 0.01_dp*i, u, ode%count(phimix_count_steps)
   end do
   call ode%destroy()

   if (.not. all(abs(u - reference) <= 100*rtol*reference)) error stop 'this is not the reference'
end program circuit
