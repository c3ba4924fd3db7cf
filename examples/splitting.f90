! Chemistry in each cell of a pipe, by operator splitting: a step of transport, and then one of
! Robertson's reactions in all cells at once.
module reactions
   use, intrinsic :: iso_fortran_env, only: dp => real64
   implicit none
   real(dp), parameter :: slow = 0.04_dp, fast = 1e4_dp, fastest = 3e7_dp
contains
   ! A cell in each lane. What differs between cells, such as a temperature, is looked up by `cell`.
   subroutine rates(lanes, n, cell, t, u, f)
      integer, intent(in) :: lanes, n, cell(lanes)
      real(dp), intent(in) :: t(lanes), u(lanes, n)
      real(dp), intent(out) :: f(lanes, n)
      associate (unused => t, unread => cell)
         f(:, 1) = fast*u(:, 2)*u(:, 3) - slow*u(:, 1)
         f(:, 3) = fastest*u(:, 2)**2
         f(:, 2) = -f(:, 1) - f(:, 3)
      end associate
   end subroutine rates
end module reactions

program splitting
   use phimix
   use reactions
   implicit none
   integer, parameter :: cells = 100
   real(dp), parameter :: dt = 0.4_dp, inflow(3) = [1, 0, 0]
   ! After 40 seconds, by SciPy's Radau and LSODA.
   real(dp), parameter :: outflow(3) = [0.71582706872_dp, 9.1855347646e-6_dp, 0.28416374575_dp]
   type(phimix_cells) :: chemistry
   real(dp) :: u(3, cells) = 0
   integer :: step

   call chemistry%init_lanes(3, rates, rtol=1e-6_dp, atol=1e-12_dp, autonomous=.true.)
   call chemistry%set_nonnegative(.true.)
   do step = 1, cells
      u = eoshift(u, -1, inflow, dim=2) ! the flow moves on by one cell in each step
      call chemistry%advance(0.0_dp, dt, u)
   end do
   print '(a, 3es14.5, a, f0.1)', 'outflow', u(:, cells), '   steps for each cell and call: ', &
      real(chemistry%count(phimix_count_steps))/cells**2
   call chemistry%destroy()

   if (.not. all(abs(u(:, cells) - outflow) <= 1e-5_dp*outflow)) error stop 'this is not the reference'
end program splitting
