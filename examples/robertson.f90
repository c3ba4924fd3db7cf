! Robertson's stiff chemical kinetics, from the right-hand side alone. The second species is
! scarce, so it gets an absolute tolerance of its own.
subroutine kinetics(n, t, u, f)
   use, intrinsic :: iso_fortran_env, only: dp => real64
   implicit none
   integer, intent(in) :: n
   real(dp), intent(in) :: t, u(n)
   real(dp), intent(out) :: f(n)
   associate (unused => t, slow => 0.04_dp*u(1), fast => 1e4_dp*u(2)*u(3), &
      fastest => 3e7_dp*u(2)**2)
      f = [fast - slow, slow - fast - fastest, fastest]
   end associate
end subroutine kinetics

program robertson
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   external :: kinetics
   real(dp), parameter :: rtol = 1e-6_dp, atol(3) = [1e-8_dp, 1e-13_dp, 1e-8_dp]
   ! At t = 40, by SciPy's Radau and LSODA.
   real(dp), parameter :: reference(3) = [0.71582706872_dp, 9.1855347646e-6_dp, 0.28416374575_dp]
   type(phimix_ode) :: ode
   real(dp) :: t, u(3) = [1, 0, 0]
   integer :: decade

   call ode%init(kinetics, 0.0_dp, u, rtol=rtol, atol=atol, autonomous=.true.)
   print '(a8, 3a14, a7)', 't', 'A', 'B', 'C', 'steps'
   do decade = -3, 1
      t = 4*10.0_dp**decade
      call ode%advance(t, u)
      print '(f8.3, 3es14.5, i7)', t, u, ode%count(phimix_count_steps)
   end do
   call ode%destroy()

   if (.not. all(abs(u - reference) <= 100*rtol*reference)) error stop 'this is not the reference'
end program robertson
