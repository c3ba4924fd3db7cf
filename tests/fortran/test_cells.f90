! Many cells through the module. Cell k decays from its first species into its second at the rate k.
module decays
   use phimix
   use support
   implicit none

   type, extends(phimix_cell_system) :: one_at_a_time
      integer :: refused = 0
   contains
      procedure :: rhs => cell_rhs
   end type one_at_a_time

   type, extends(phimix_lanes_system) :: all_at_once
      integer :: code = 0
   contains
      procedure :: rhs => lanes_rhs
   end type all_at_once

   integer :: jacobian_calls = 0

contains

   subroutine by_cell(n, cell, t, u, f)
      integer, intent(in) :: n, cell
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: f(n)
      f = [-1, 1]*cell*2*t*u(1)
   end subroutine by_cell

   subroutine by_lanes(lanes, n, cell, t, u, f)
      integer, intent(in) :: lanes, n, cell(lanes)
      real(dp), intent(in) :: t(lanes), u(lanes, n)
      real(dp), intent(out) :: f(lanes, n)
      f(:, 2) = cell*2*t*u(:, 1)
      f(:, 1) = -f(:, 2)
   end subroutine by_lanes

   subroutine cell_jacobian(n, cell, t, u, entries, value)
      integer, intent(in) :: n, cell, entries
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: value(entries)
      call by_cell(n, cell, t, 1 + 0*u, value)
      jacobian_calls = jacobian_calls + 1
   end subroutine cell_jacobian

   subroutine lanes_jacobian(lanes, n, cell, t, u, entries, value)
      integer, intent(in) :: lanes, n, cell(lanes), entries
      real(dp), intent(in) :: t(lanes), u(lanes, n)
      real(dp), intent(out) :: value(lanes, entries)
      call by_lanes(lanes, n, cell, t, 1 + 0*u, value)
      jacobian_calls = jacobian_calls + 1
   end subroutine lanes_jacobian

   subroutine cell_rhs(self, cell, t, u, f, stat)
      class(one_at_a_time), intent(in) :: self
      integer, intent(in) :: cell
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      call by_cell(size(u), cell, t, u, f)
      stat = merge(-3, 0, cell == self%refused)
   end subroutine cell_rhs

   subroutine lanes_rhs(self, cell, t, u, f, stat)
      class(all_at_once), intent(in) :: self
      integer, intent(in) :: cell(:)
      real(dp), intent(in) :: t(:), u(:, :)
      real(dp), intent(out) :: f(:, :)
      integer, intent(out) :: stat
      call by_lanes(size(u, 1), size(u, 2), cell, t, u, f)
      stat = self%code
   end subroutine lanes_rhs
end module decays

program test_cells
   use, intrinsic :: iso_fortran_env, only: int32, int64
   use decays
   implicit none
   integer(int32), parameter :: starts_32(3) = int([1, 2, 3], int32), columns_32(2) = 1
   integer(int64), parameter :: starts_64(3) = starts_32, columns_64(2) = 1
   type(phimix_cells) :: cells, copy
   type(one_at_a_time), target :: single
   type(all_at_once), target :: together
   real(dp) :: u(3, n), step(2*n), exact(n)
   integer :: status(2*n), way, k

   exact = [(exp(-k/4.0_dp), k = 1, n)]
   do way = 1, 9
      select case (way)
       case (1, 5, 8)
         call cells%init(2, by_cell, rtol=1e-8_dp, atol=1e-14_dp)
       case (2, 6, 7, 9)
         call cells%init_lanes(2, by_lanes, atol=[1e-14_dp, 1e-9_dp], threads=merge(2, 1, way == 2))
         call cells%set_tolerance(rtol=1e-8_dp)
       case (3)
         call cells%init(2, single, rtol=1e-8_dp, atol=1e-14_dp)
       case (4)
         call cells%init_lanes(2, together, rtol=1e-8_dp, atol=1e-14_dp)
      end select
      if (way == 5) call cells%set_jacobian_csr(starts_32, columns_32, cell_jacobian)
      if (way == 6) call cells%set_jacobian_csr_lanes(starts_32, columns_32, lanes_jacobian)
      if (way == 7) call cells%set_jacobian_csr([1, 2, 3], [1, 1])
      if (way == 8) call cells%set_jacobian_csr(starts_64, columns_64, cell_jacobian)
      if (way == 9) call cells%set_jacobian_csr_lanes(starts_64, columns_64, lanes_jacobian)
      call cells%set_nonnegative([.true., .false.])
      call start()
      call cells%advance(0.0_dp, 0.5_dp, u(:2, :), step(::2), status(::2))
      call check(all(abs(u(1, :)/exact - 1) < 1e-7_dp), 'the first species')
      call check(all(abs(u(2, :) + exact - 1) < 1e-7_dp), 'the second species')
      call check(all(u(3, :) > 6) .and. all(status(2::2) == -1), 'what lies between')
      call check(all(step(::2) > 0) .and. all(status(::2) == phimix_ok), 'steps and statuses')
      call check((jacobian_calls > 0) .eqv. any(way == [5, 6, 8, 9]), 'the calls of the Jacobian')
      call check(cells%count(phimix_count_steps) > n, 'the count')
   end do

   single%refused = 7
   call cells%init(2, single)
   call start()
   call cells%advance(0.0_dp, 0.5_dp, u(:2, :), status=status(:n), stat=stat, errmsg=message)
   call check_failed(phimix_error_callback, 'cell 7 (counting from 1): the right-hand side returned -3')
   call check(count(status(:n) /= phimix_ok) == 1 .and. u(1, 7) >= 1, 'the refused cell')
   call check(abs(u(1, 8)/exact(8) - 1) < 1e-5_dp, 'its neighbour')

   together%code = 4
   call cells%init_lanes(2, together)
   call cells%advance(0.0_dp, 0.5_dp, u(:2, :), stat=stat, errmsg=message)
   call check_failed(phimix_error_callback, 'returned 4')
   together%code = 0
   call cells%set_autonomous(.false.)
   call cells%set_step_limit(1)
   call cells%advance(0.0_dp, 0.5_dp, u(:2, :), stat=stat, errmsg=message)
   call check_failed(phimix_error_work_limit, 'step limit of 1')

   call cells%advance(0.0_dp, 0.5_dp, u, stat=stat, errmsg=message)
   call check_failed(phimix_error_argument, 'size(u, 1) is 3')
   call cells%advance(0.0_dp, 0.5_dp, u(:2, :), step, stat=stat, errmsg=message)
   call check_failed(phimix_error_argument, 'size(step) is 80')
   call cells%set_tolerance(atol=[1.0_dp], stat=stat, errmsg=message)
   call check_failed(phimix_error_argument, 'size(atol) is 1')
   call cells%set_threads(-1, stat, message)
   call check_failed(phimix_error_argument, 'threads is -1')
   call cells%set_jacobian_csr([1, 2], [1], stat=stat, errmsg=message)
   call check_failed(phimix_error_argument, 'size(row_start) is 2')
   call cells%set_jacobian_csr([1, 2, 3], [1, 1], cell_jacobian, stat, message)
   call check_failed(phimix_error_argument, 'jacobian is by cell')
   copy = cells
   call cells%init(0, by_cell, stat=stat, errmsg=message)
   call check_failed(phimix_error_argument, 'n is 0')
   call copy%advance(0.0_dp, 0.5_dp, u(:2, :), stat=stat, errmsg=message)
   call check_failed(phimix_error_argument, 'not initialised')
   call check(copy%count(phimix_count_steps) == -1, 'the count of a stale copy')
   call copy%destroy()
   call finish()

contains

   subroutine start()
      u = spread([1, 0, 7], 2, n)
      step = 0
      status = -1
      jacobian_calls = 0
   end subroutine start
end program test_cells
