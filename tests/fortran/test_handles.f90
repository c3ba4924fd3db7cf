! Variables that are copied, stale or undefined work, or give a status.
module no_forcing
   use support, only: dp
   implicit none

contains

   subroutine nothing(length, t, u, f)
      integer, intent(in) :: length
      real(dp), intent(in) :: t, u(length)
      real(dp), intent(out) :: f(length)
      f = 0*t*u
   end subroutine nothing
end module no_forcing

program test_handles
   use no_forcing
   use phimix
   use support
   implicit none
   integer, parameter :: bad = phimix_error_argument
   real(dp) :: w(1)

   call copies_in_a_list()
   call undefined()
   call linear_part_is_kept()
   call borrowed_solver()
   call tolerance_is_reported()
   call finish()

contains

   subroutine make_scalar(a, rate)
      type(phimix_operator), intent(inout) :: a
      real(dp), intent(in) :: rate
      call a%from_csr([1, 2], [1], [rate])
   end subroutine make_scalar

   subroutine copies_in_a_list()
      type(phimix_operator) :: one, list(3), many(3000)
      integer :: i
      do i = 1, 3
         call make_scalar(one, real(-i, dp))
         list(i) = one
      end do
      call phimix_expv(list(1), 1.0_dp, [1.0_dp], w, stat=stat, errmsg=message)
      call check_failed(bad, 'a copy of it has been destroyed')
      call list(2)%destroy()
      call phimix_expv(list(3), 1.0_dp, [1.0_dp], w)
      call check_close(w, [exp(-3.0_dp)], 1e-8_dp, 'the latest copy')
      call one%destroy()
      call check(list(3)%size() == -1, 'a copy of a destroyed operator')
      call list(3)%destroy()

      do i = 1, size(many)
         call make_scalar(many(i), -1.0_dp/i)
      end do
      do i = 1, size(many)
         call phimix_expv(many(i), real(i, dp), [1.0_dp], w)
         call check_close(w, [exp(-1.0_dp)], 1e-8_dp, 'one of many operators')
         call many(i)%destroy()
      end do
   end subroutine copies_in_a_list

   ! As OpenMP's private clause may leave them.
   subroutine undefined()
      integer(int64), parameter :: rubbish(*) = [-1_int64, 1_int64, 140737488346112_int64]
      type(phimix_operator) :: a
      type(phimix_solver) :: solver
      type(phimix_ode) :: ode
      integer :: i
      do i = 1, size(rubbish)
         a = transfer(rubbish(i), a)
         solver = transfer(rubbish(i), solver)
         ode = transfer(rubbish(i), ode)
         call solver%reset(stat, message)
         call check_failed(bad, 'not initialised')
         call ode%advance(1.0_dp, w, stat=stat, errmsg=message)
         call check_failed(bad, 'not initialised')
         call solver%init()
         call make_scalar(a, -1.0_dp)
         call phimix_expv(a, 1.0_dp, [1.0_dp], w, solver=solver)
         call check_close(w, [exp(-1.0_dp)], 1e-8_dp, 'after an undefined start')
         call a%destroy()
         call solver%destroy()
         call ode%destroy()
      end do
   end subroutine undefined

   subroutine linear_part_is_kept()
      type(phimix_operator) :: l
      type(phimix_ode) :: ode
      call make_scalar(l, -1.0_dp)
      call ode%init(nothing, 0.0_dp, [1.0_dp], fixed_step=0.25_dp)
      call ode%set_linear_part(l)
      call ode%advance(1.0_dp, w)
      call make_scalar(l, -2.0_dp)
      call ode%advance(3.0_dp, w)
      call check_close(w, [exp(-3.0_dp)], 1e-5_dp, 'the old linear part')
      call ode%set_linear_part(l)
      call l%destroy()
      call ode%advance(4.0_dp, w)
      call check_close(w, [exp(-5.0_dp)], 1e-5_dp, 'the new linear part')
      call ode%destroy()
   end subroutine linear_part_is_kept

   subroutine borrowed_solver()
      type(phimix_ode) :: ode, copy
      type(phimix_solver) :: solver
      call ode%init(nothing, 0.0_dp, [1.0_dp])
      solver = ode%solver()
      copy = ode
      call copy%destroy()
      call solver%reset(stat, message)
      call check_failed(bad, 'a copy of it has been destroyed')
      call ode%advance(1.0_dp, w, stat=stat, errmsg=message)
      call check_failed(bad, 'a copy of it has been destroyed')
      call ode%destroy()
   end subroutine borrowed_solver

   subroutine tolerance_is_reported()
      type(phimix_operator) :: a
      type(phimix_solver) :: solver
      call make_scalar(a, -1.0_dp)
      call solver%init(strict=.true.)
      call phimix_expv(a, 1.0_dp, [1.0_dp], w, solver=solver)
      call check(solver%met_tolerance(), 'a usual tolerance')
      call phimix_expv(a, 1.0_dp, [1.0_dp], w, solver=solver, rtol=1e-20_dp, stat=stat, &
         errmsg=message)
      call check_failed(phimix_error_tolerance, 'strict')
      call solver%set_strict(.false.)
      call phimix_expv(a, 1.0_dp, [1.0_dp], w, solver=solver, rtol=1e-20_dp)
      call check(.not. solver%met_tolerance(), 'a tolerance below rounding')
      call solver%destroy()
      call a%destroy()
   end subroutine tolerance_is_reported
end program test_handles
