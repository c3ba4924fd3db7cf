! Chemistry in each cell of a pipe, by operator splitting: a step of transport, and then one of
! Robertson's reactions in every cell, all by one integrator that is restarted.
module reactions
   use, intrinsic :: iso_fortran_env, only: dp => real64
   implicit none
   real(dp), parameter :: slow = 0.04_dp, fast = 1e4_dp, fastest = 3e7_dp
contains
   subroutine rates(n, t, u, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: f(n)
      associate (unused => t)
         f(1) = fast*u(2)*u(3) - slow*u(1)
         f(3) = fastest*u(2)**2
         f(2) = -f(1) - f(3)
      end associate
   end subroutine rates

   subroutine jacobian(n, t, u, f, rows, matrix)
      integer, intent(in) :: n, rows
      real(dp), intent(in) :: t, u(n), f(n)
      real(dp), intent(inout) :: matrix(rows, n) ! zeros on entry
      associate (unused => t, unread => f)
         matrix(1, :) = [-slow, fast*u(3), fast*u(2)]
         matrix(3, 2) = 2*fastest*u(2)
         matrix(2, :) = -matrix(1, :) - matrix(3, :)
      end associate
   end subroutine jacobian
end module reactions

program splitting
   use phimix
   use reactions
   implicit none
   integer, parameter :: cells = 100
   real(dp), parameter :: dt = 0.4_dp, inflow(3) = [1, 0, 0]
   ! After 40 seconds, by SciPy's Radau and LSODA.
   real(dp), parameter :: outflow(3) = [0.71582706872_dp, 9.1855347646e-6_dp, 0.28416374575_dp]
   type(phimix_ode) :: ode
   real(dp) :: u(3, cells) = 0
   integer :: step, cell

   call ode%init(rates, 0.0_dp, inflow, rtol=1e-6_dp, atol=1e-12_dp, autonomous=.true.)
   call ode%set_jacobian_dense(jacobian)
   call ode%set_nonnegative(.true.)
   do step = 1, cells
      u = eoshift(u, -1, inflow, dim=2) ! the flow moves on by one cell in each step
      do cell = 1, cells
         call ode%restart(0.0_dp, u(:, cell))
         call ode%set_stop_time(dt)
         call ode%advance(dt, u(:, cell))
      end do
   end do
   print '(a, 3es14.5, a, f0.1)', 'outflow', u(:, cells), '   steps for each restart: ', &
      real(ode%count(phimix_count_steps))/cells**2
   call ode%destroy()

   if (.not. all(abs(u(:, cells) - outflow) <= 1e-5_dp*outflow)) error stop 'this is not the reference'
end program splitting
