! What PHIMIX_F77_ODE keeps between calls, and what a caller can read from it.
program test_f77_continuing
   use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_quiet_nan, ieee_value
   use f77_rotor
   use support, only: check, dp, finish
   implicit none
   real(dp), parameter :: rates(2) = [0.0_dp, 1e5_dp], quarter_turn = acos(0.0_dp)
   integer, parameter :: long = 20 + 9*neq
   real(dp) :: rate
   integer :: which

   do which = 1, size(rates)
      rate = rates(which)
      call close_outputs()
      call one_change()
      call changes_in_every_call()
      call undefined_beyond()
      call every_length()
      call damaged_cache()
      call rounded_times()
      call derivatives()
      call local_errors()
      call fewer_unknowns()
   end do
   call refused_derivatives()
   call one_bit_changes()
   call long_and_not_stiff()
   call finish()

contains

   ! Ends near t = 1, with a step that has passed it by more than this.
   subroutine run_ahead()
      real(dp), parameter :: lead = 2e-3_dp
      integer :: i
      call start(rate, room)
      do i = 1, 2000
         call go(i*1e-3_dp)
         if (t > 1 .and. rwork(13) > t + lead) return
      end do
      call check(.false., 'a step passes TOUT')
   end subroutine run_ahead

   subroutine close_outputs()
      real(dp) :: first(neq), earlier
      integer :: i, steps
      logical :: right
      call start(rate, room)
      call go(3.0_dp)
      steps = iwork(11)
      call start(rate, room)
      right = .true.
      do i = 1, 6000
         call go(i/2000.0_dp)
         right = right .and. is_at(i/2000.0_dp) .and. t == i/2000.0_dp
      end do
      call check(right, 'close outputs')
      call check(iwork(11) <= 2*steps + 10, 'which take few more steps than one does')
      call check(iwork(12) == calls, 'NFE counts the checks of F')
      first = y
      earlier = rwork(13) - rwork(11)
      call go(earlier)
      call check(is_at(earlier), 'back to the start of the step')
      y = 0
      call go(3.0_dp)
      call check(all(y == first), 'the same TOUT gives the same Y')
   end subroutine close_outputs

   ! The corner agrees with the old F at T, and the pulse does at TCUR.
   subroutine one_change()
      call run_ahead()
      from = t
      jump = 2
      call go(from + 1e-3_dp)
      call check(is_at(from + 3e-3_dp), 'a jump, seen from within the step')
      call go(from + 0.5_dp)
      call check(is_at(from + 1.5_dp), 'and from beyond it')

      call run_ahead()
      from = t
      slope = 100
      call go(from + 0.1_dp)
      call check(is_at(from + 0.6_dp), 'a corner')

      call run_ahead()
      from = t
      until = t + 1e-3_dp
      jump = 50
      call go(until)
      call check(is_at(until + 0.05_dp), 'a pulse')

      call run_ahead()
      from = t
      jump = 2
      call go(9.0_dp, 2)
      call check(t > from .and. is_at(from + 3*(t - from)), 'a jump before a single step')
   end subroutine one_change

   subroutine one_bit_changes()
      integer :: i
      call start(0.0_dp, room)
      do i = 1, 30
         rpar = merge(1, -1, i <= 20)
         call phimix_f77_ode(relay, 1, y, t, i/10.0_dp, 1, tol, tol, 1, istate, 0, rwork, lrw, &
            iwork, 30, relay, 22, rpar, ipar)
      end do
      call check(istate == 2 .and. abs(y(1) - 1) < tol, 'F changes only its sign')
   end subroutine one_bit_changes

   subroutine changes_in_every_call()
      real(dp) :: phase
      integer :: i
      logical :: right
      call start(rate, room)
      phase = 0
      right = .true.
      do i = 1, 50
         jump = sin(real(i, dp))
         call go(i*0.02_dp)
         phase = phase + (1 + jump)*0.02_dp
         right = right .and. is_at(phase) .and. furthest <= t
      end do
      call check(right, 'an F that changes in every call is not called beyond TOUT')
   end subroutine changes_in_every_call

   subroutine undefined_beyond()
      integer :: i
      call start(rate, room)
      rwork(1) = 1
      do i = 1, 100
         call go(i/100.0_dp, 4)
      end do
      call check(is_at(1.0_dp) .and. furthest <= 1, 'ITASK = 4 keeps F from beyond TCRIT')

      call start(rate, room)
      edge = 1
      do i = 1, 100
         call go(i/100.0_dp)
      end do
      call check(is_at(1.0_dp), 'NaN beyond the last TOUT')

      call run_ahead()
      rwork(1) = t + 1e-3_dp
      call go(9.0_dp, 5)
      call check(t == rwork(1) .and. is_at(t), 'a TCRIT that a step has already passed')
   end subroutine undefined_beyond

   subroutine every_length()
      integer :: length, i
      logical :: right, inside, passes, has_passed
      right = .true.
      inside = .true.
      passes = .true.
      do length = 20 + 3*neq, long + 45
         call start(rate, length)
         has_passed = .false.
         do i = 1, 30
            call go(i/100.0_dp)
            right = right .and. is_at(i/100.0_dp)
            has_passed = has_passed .or. furthest > t
         end do
         inside = inside .and. all(rwork(length + 1:) == untouched) .and. iwork(17) <= length
         passes = passes .and. (has_passed .eqv. length >= long)
      end do
      call check(right, 'every LRW gives the solution')
      call check(inside, 'and is respected')
      call check(passes, 'steps pass TOUT from LRW = 20 + 9 NEQ on')

      call run_ahead()
      lrw = long - 1
      call go(2.0_dp)
      call check(istate == -3 .and. says('20 + 9 NEQ'), 'an LRW that cuts into the state')
      lrw = long
      istate = 2
      rwork(long + 1:) = untouched
      call go(2.0_dp)
      call check(is_at(2.0_dp) .and. all(rwork(long + 1:) == untouched), 'one that cuts the cache')
   end subroutine every_length

   subroutine damaged_cache()
      real(dp) :: saved(room), without(neq), intact(neq)
      integer :: counts(30), place
      logical :: discarded
      call run_ahead()
      saved = rwork
      counts = iwork
      call check(counts(17) > long, 'there is a cache')
      call go(2.0_dp)
      intact = y
      rwork = ieee_value(t, ieee_quiet_nan)
      rwork(:counts(17)) = saved(:counts(17))
      iwork = counts
      call go(2.0_dp)
      call check(is_at(2.0_dp) .and. all(y == intact), 'RWORK up to LENRW holds all the state')

      discarded = .true.
      do place = long - neq + 1, counts(17) - neq
         rwork = saved
         iwork = counts
         rwork(place) = merge(ieee_value(t, ieee_quiet_nan), 40.5_dp, mod(place, 2) == 0)
         call go(2.0_dp)
         if (place == long - neq + 1) without = y
         discarded = discarded .and. is_at(2.0_dp) .and. all(y == without)
      end do
      call check(discarded, 'a cache with any word damaged is discarded')

      rwork(:20 + 3*neq) = saved(:20 + 3*neq)
      iwork = counts
      call go(2.0_dp)
      call check(istate == -3 .and. says('only part of RWORK'), 'a partial copy is refused')
   end subroutine damaged_cache

   subroutine rounded_times()
      real(dp) :: next
      integer :: length, steps
      do length = 20 + 3*neq, room, room - 20 - 3*neq
         call start(rate, length)
         call go(0.3_dp)
         steps = iwork(11)
         next = rwork(12)
         call go(0.1_dp + 0.2_dp)
         call check(is_at(0.3_dp) .and. t == 0.1_dp + 0.2_dp, 'TOUT = 0.3, then 0.1 + 0.2')
         call check(iwork(11) == steps .and. rwork(12) == next, 'takes no step')
      end do
   end subroutine rounded_times

   ! Each derivative loses a power of the step, and a factor for the polynomial's degree.
   logical function has_derivative(time, k)
      real(dp), intent(in) :: time
      integer, intent(in) :: k
      real(dp) :: dky(neq)
      integer :: flag
      call phimix_f77_dky(time, k, rwork(21), neq, dky, flag)
      has_derivative = flag == 0
      if (flag == 0) has_derivative = &
         maxval(abs(dky - at_phase(time + k*quarter_turn))) <= 20*tol*(5/abs(rwork(11)))**k
   end function has_derivative

   subroutine derivatives()
      integer :: i, k
      logical :: right
      call start(rate, room)
      call go(1.0_dp)
      call check(has_derivative(t, 1), 'the slope at TOUT after a first call')
      right = .true.
      do i = 1, 20
         call go(9.0_dp, 2)
         right = right .and. iwork(14) >= 2
         do k = 0, 2
            right = right .and. has_derivative(t, k) .and. has_derivative(t - rwork(11), k) .and. &
               has_derivative(t - 0.4_dp*rwork(11), k)
         end do
      end do
      call check(right, 'derivatives throughout single steps')
      call run_ahead()
      call check(has_derivative(t, 1) .and. has_derivative(t, 2), 'and at an interpolated TOUT')
   end subroutine derivatives

   subroutine expect_refusal(time, k, place, ldyh, needed, words)
      real(dp), intent(in) :: time
      integer, intent(in) :: k, place, ldyh, needed
      character(*), intent(in) :: words
      real(dp) :: dky(neq)
      integer :: flag
      dky = 0
      call phimix_f77_dky(time, k, rwork(place), ldyh, dky, flag)
      call check(flag == needed .and. says(words) .and. all(ieee_is_nan(dky(:ldyh))), words)
   end subroutine expect_refusal

   subroutine refused_derivatives()
      call run_ahead()
      call expect_refusal(t, -1, 21, neq, -1, 'K is -1')
      call expect_refusal(t, iwork(14) + 1, 21, neq, -1, 'need 0 to')
      call expect_refusal(rwork(13) + 1e-6_dp, 0, 21, neq, -2, 'in the latest step')
      call expect_refusal(rwork(13) - 1.01_dp*rwork(11), 0, 21, neq, -2, 'in the latest step')
      call expect_refusal(ieee_value(t, ieee_quiet_nan), 0, 21, neq, -2, 'T is nan')
      call expect_refusal(t, 0, 21, neq - 1, -3, 'LDYH is 2')
      call expect_refusal(t, 0, room - 20, neq, -3, 'YH is not RWORK(21)')
      call start(rate, long - 1)
      call go(1.0_dp)
      call check(has_derivative(t, 0), 'a short RWORK has the state')
      call expect_refusal(t, 1, 21, neq, -3, 'LRW >= 20 + 9 NEQ')
   end subroutine refused_derivatives

   ! An accepted step is within the tolerance, and one that is free to grow is not far within it.
   subroutine local_errors()
      real(dp) :: norm, largest
      integer :: length, i
      do length = 20 + 3*neq, room, room - 20 - 3*neq
         call start(rate, length)
         largest = 0
         do i = 1, 40
            call go(9.0_dp, 2)
            norm = norm2(rwork(iwork(17) - neq + 1:iwork(17))/(tol*abs(y) + tol))/sqrt(3.0_dp)
            largest = max(largest, norm)
         end do
         call check(largest > 0.01_dp .and. largest < 1.2_dp, 'ACOR ends at LENRW')
         call check(all(rwork(21:20 + neq) == y), 'YH starts with the state')
      end do
   end subroutine local_errors

   subroutine fewer_unknowns()
      real(dp) :: dky(neq)
      integer :: flag
      call run_ahead()
      unknowns = 2
      istate = 3
      call go(2.0_dp)
      y(3) = y(1)
      call check(is_at(2.0_dp), 'a smaller NEQ, after a step beyond TOUT')
      dky = untouched
      call phimix_f77_dky(t, 1, rwork(21), neq, dky, flag)
      call check(flag == 0 .and. all(abs(dky - [cos(t), -sin(t), untouched]) < 1e-5_dp), &
         'LDYH stays the first NEQ')
   end subroutine fewer_unknowns

   ! No call covers many turns, but together they do, so this is no stiff problem's transient.
   subroutine long_and_not_stiff()
      integer :: i
      call start(0.0_dp, room)
      do i = 1, 2000
         call go(real(i, dp))
      end do
      call check(istate == 2 .and. abs(y(1) - sin(t)) < 1e-3_dp, 'many turns')
      call check(10*iwork(13) < iwork(11), 'which take few Jacobians')
   end subroutine long_and_not_stiff
end program test_f77_continuing
