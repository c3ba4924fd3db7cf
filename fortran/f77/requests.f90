! The arguments of the integrators: their checks, and the places in RWORK and IWORK.
module phimix_f77_requests
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   use phimix_f77_problems, only: dlsodes, dvode, problem, read_method, refuse_integer, request
   use phimix_outcomes, only: decimal, outcome
   implicit none
   private
   public :: check_call, weightless, least_liw, tell_lengths, put_seal
   public :: header, at_nst, at_nfe, at_nje, at_nqu, at_imxer, at_lenrw, at_leniw

   ! In RWORK, from 1. src/integrate/driver/f77/record.h has the whole of it.
   integer, parameter :: at_tcrit = 1, at_h0 = 5, at_hmax = 6, at_hu = 11, at_tcur = 13
   integer, parameter :: at_format = 14, at_tprev = 15, at_direction = 16, at_returned = 18
   integer, parameter :: header = 20

   ! In IWORK.
   integer, parameter :: at_mxstep = 6, at_nst = 11, at_nfe = 12, at_nje = 13, at_nqu = 14
   integer, parameter :: at_autonomous = 10, at_imxer = 16, at_lenrw = 17, at_leniw = 18

   ! By package: the least LIW, and a place that it leaves free, as it does the one before, which is
   ! for NEQ.
   integer, parameter :: least_liw(dvode:dlsodes) = [30, 20, 20, 30]
   integer, parameter :: at_seal(dvode:dlsodes) = [30, 4, 4, 4]

contains

   ! Completes `user` and `task`, or refuses the call. Many calls take no step, so a check that
   ! passes must be only a comparison.
   subroutine check_call(package, user, task, y, itol, rtol, atol, itask, istate, iopt, rwork, &
      iwork, liw, mf, valid, ending)
      integer, value :: package, itol, itask, istate, iopt, liw, mf
      type(problem), intent(inout) :: user
      type(request), intent(inout) :: task
      real(c_double), intent(in) :: y(*), rtol(*), atol(*), rwork(*)
      integer, intent(in), target :: iwork(*)
      logical, intent(out) :: valid
      type(outcome), intent(inout) :: ending
      real(c_double) :: direction
      integer :: neq
      neq = int(user%n)
      valid = .true.
      call check_integers(package, neq, itol, itask, istate, iopt, int(task%lrw), liw, &
         valid, ending)
      if (.not. valid) return
      call read_method(user, package, mf, iwork, liw, valid, ending)
      call read_request(task, itask, istate, iopt, rwork, iwork, valid, ending)
      call expect_reals('RTOL', task%rtols, rtol, .false., valid, ending)
      call expect_reals('ATOL', task%atols, atol, .false., valid, ending)
      if (istate == 1) then
         call expect_reals('Y', user%n, y, .true., valid, ending)
         if (.not. valid) return
         direction = merge(-1, 1, task%tout < task%t)
         if (.not. is_behind(task%t, task%tout, direction)) return
         call check_times(task, task%t, task%t, direction, valid, ending)
         call expect_weights(rtol(:task%rtols), atol(:task%atols), y(:neq), valid, ending)
         return
      end if
      task%kept_n = iwork(at_seal(package) - 1)
      call check_continuation(neq, istate, rwork, iwork(at_seal(package) - 1), valid, ending)
      call expect_reals('the kept state, RWORK(21:)', user%n, rwork(header + 1), .true., &
         valid, ending)
      if (.not. valid) return
      if (neq == task%kept_n) call forgive_rounding(task, rwork)
      call check_times(task, furthest_returned(rwork), &
         merge(rwork(at_tprev), furthest_returned(rwork), neq == task%kept_n), &
         rwork(at_direction), valid, ending)
   end subroutine check_call

   ! In format version 1, the caller has had all up to TCUR.
   pure real(c_double) function furthest_returned(rwork)
      real(c_double), intent(in) :: rwork(header)
      furthest_returned = rwork(merge(at_returned, at_tcur, rwork(at_format) > 0))
   end function furthest_returned

   ! By its bits, because a comparison with NaN would spring the caller's traps.
   elemental logical function is_finite(x)
      real(c_double), intent(in) :: x
      is_finite = ibits(transfer(x, 0_c_int64_t), 52, 11) /= 2047
   end function is_finite

   character(24) function text(x)
      real(c_double), intent(in) :: x
      write (text, '(es24.15e3)') x
      text = adjustl(text)
   end function text

   subroutine expect_integer(name, number, holds, need, valid, ending)
      character(*), intent(in) :: name, need
      integer, value :: number
      logical, value :: holds
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      if (.not. holds) call refuse_integer(name, number, need, valid, ending)
   end subroutine expect_integer

   ! With a subscript, unless i is 0.
   subroutine refuse_real(name, i, x, valid, ending)
      character(*), intent(in) :: name
      integer(c_int64_t), value :: i
      real(c_double), value :: x
      logical, intent(out) :: valid
      type(outcome), intent(inout) :: ending
      character(22) :: subscript
      subscript = ''
      if (i > 0) subscript = '('//trim(decimal(i))//')'
      call ending%refuse(name//trim(subscript)//' is '//trim(text(x))//', need '// &
         trim(merge('0 or more      ', 'a finite number', is_finite(x))))
      valid = .false.
   end subroutine refuse_real

   pure logical function is_allowed(x, signed)
      real(c_double), value :: x
      logical, value :: signed
      is_allowed = is_finite(x)
      if (is_allowed .and. .not. signed) is_allowed = x >= 0
   end function is_allowed

   subroutine expect_real(name, x, signed, valid, ending)
      character(*), intent(in) :: name
      real(c_double), value :: x
      logical, value :: signed
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      if (.not. is_allowed(x, signed)) call refuse_real(name, 0_c_int64_t, x, valid, ending)
   end subroutine expect_real

   subroutine expect_reals(name, n, x, signed, valid, ending)
      character(*), intent(in) :: name
      integer(c_int64_t), value :: n
      real(c_double), intent(in) :: x(n)
      logical, value :: signed
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: i
      do i = 1, n
         if (.not. is_allowed(x(i), signed)) exit
      end do
      if (i <= n) call refuse_real(name, i, x(i), valid, ending)
   end subroutine expect_reals

   ! The first component whose error weight, RTOL |Y| + ATOL, is zero; or 0.
   pure integer function weightless(rtol, atol, y) result(i)
      real(c_double), intent(in) :: rtol(:), atol(:), y(:)
      do i = 1, size(y)
         if (atol(min(i, size(atol))) > 0) cycle
         if (min(rtol(min(i, size(rtol))), abs(y(i))) <= 0) return
      end do
      i = 0
   end function weightless

   subroutine expect_weights(rtol, atol, y, valid, ending)
      real(c_double), intent(in) :: rtol(:), atol(:), y(:)
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: i
      i = weightless(rtol, atol, y)
      if (i == 0) return
      call ending%refuse('RTOL |Y| + ATOL is 0 for Y('//trim(decimal(i))//'), so it needs ATOL > 0')
      valid = .false.
   end subroutine expect_weights

   ! These come first, because they say what else may be read.
   subroutine check_integers(package, neq, itol, itask, istate, iopt, lrw, liw, valid, ending)
      integer, value :: package, neq, itol, itask, istate, iopt, lrw, liw
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      call expect_integer('ISTATE', istate, istate >= 1 .and. istate <= 3, '1, 2 or 3', &
         valid, ending)
      call expect_integer('NEQ', neq, neq >= 1, 'at least 1', valid, ending)
      call expect_integer('ITOL', itol, itol >= 1 .and. itol <= 4, '1 to 4', valid, ending)
      call expect_integer('ITASK', itask, itask >= 1 .and. itask <= 5, '1 to 5', valid, ending)
      call expect_integer('IOPT', iopt, iopt == 0 .or. iopt == 1, '0 or 1', valid, ending)
      call expect_integer('LRW', lrw, (max(lrw, 0) - header)/3 >= neq, 'at least 20 + 3 NEQ', &
         valid, ending)
      call expect_integer('LIW', liw, liw >= least_liw(package), &
         merge('at least 30', 'at least 20', least_liw(package) == 30), valid, ending)
   end subroutine check_integers

   ! Also after a refusal, if IWORK has room.
   pure subroutine tell_lengths(package, neq, mf, iwork)
      integer, intent(in) :: package, neq, mf
      integer, intent(inout) :: iwork(:)
      if (size(iwork) < at_leniw .or. neq < 1) return
      iwork(at_lenrw) = huge(neq)
      if (3*real(neq, c_double) < real(huge(neq) - header, c_double)) &
         iwork(at_lenrw) = header + 3*neq
      iwork(at_leniw) = least_liw(package)
      if (package /= dlsodes .or. all(mf /= [11, 12, 21, 22])) return
      call lengthen(iwork(at_leniw), neq)
      ! The last entry of IA counts itself and JA. Where it is out of reach, only itself is known.
      if (size(iwork) > iwork(at_leniw)) then
         call lengthen(iwork(at_leniw), max(iwork(iwork(at_leniw) + 1), 1))
      else
         call lengthen(iwork(at_leniw), 1)
      end if
   end subroutine tell_lengths

   pure subroutine lengthen(length, more)
      integer, intent(inout) :: length
      integer, value :: more
      length = length + min(more, huge(length) - length)
   end subroutine lengthen

   ! TCUR - HU may round to just behind the start of the latest step. DVODE allows 100 roundoffs.
   pure subroutine forgive_rounding(task, rwork)
      type(request), intent(inout) :: task
      real(c_double), intent(in) :: rwork(header)
      real(c_double), parameter :: slack = 100*epsilon(1.0_c_double)
      if (.not. is_behind(task%tout, rwork(at_tprev), rwork(at_direction))) return
      if (abs(task%tout/2 - rwork(at_tprev)/2) <= &
         slack*abs(rwork(at_tcur))/2 + slack*abs(rwork(at_hu))/2) task%tout = rwork(at_tprev)
   end subroutine forgive_rounding

   subroutine read_request(task, itask, istate, iopt, rwork, iwork, valid, ending)
      type(request), intent(inout) :: task
      real(c_double), intent(in) :: rwork(header)
      integer, intent(in) :: itask, istate, iopt, iwork(at_autonomous)
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      task%itask = int(itask, kind(task%itask))
      if (itask >= 4) task%tcrit = rwork(at_tcrit)
      if (iopt == 1) then
         if (istate == 1) task%h0 = rwork(at_h0)
         task%hmax = rwork(at_hmax)
         if (iwork(at_mxstep) /= 0) task%mxstep = iwork(at_mxstep)
         if (iwork(at_autonomous) == 1) task%autonomous = 1
      end if
      if (istate == 1) call expect_real('T', task%t, .true., valid, ending)
      call expect_real('TOUT', task%tout, .true., valid, ending)
      if (itask >= 4) call expect_real('TCRIT = RWORK(1)', task%tcrit, .true., valid, ending)
      if (istate == 1) call expect_real('H0 = RWORK(5)', task%h0, .true., valid, ending)
      call expect_real('HMAX = RWORK(6)', task%hmax, .false., valid, ending)
      call expect_integer('MXSTEP = IWORK(6)', int(task%mxstep), task%mxstep > 0, '0 or more', &
         valid, ending)
   end subroutine read_request

   ! Whether `time` comes before `mark` in an integration that runs in this direction.
   pure logical function is_behind(time, mark, direction)
      real(c_double), intent(in) :: time, mark, direction
      is_behind = merge(time < mark, time > mark, direction > 0)
   end function is_behind

   subroutine refuse_time(name, time, mark_name, mark, valid, ending)
      character(*), intent(in) :: name, mark_name
      real(c_double), value :: time, mark
      logical, intent(out) :: valid
      type(outcome), intent(inout) :: ending
      call ending%refuse(name//' is '//trim(text(time))// &
         ', which in the direction of integration is behind '//mark_name//', '//trim(text(mark)))
      valid = .false.
   end subroutine refuse_time

   ! `now` is the furthest time that the caller has had, and `earlier` where the latest step began.
   subroutine check_times(task, now, earlier, direction, valid, ending)
      type(request), intent(in) :: task
      real(c_double), value :: now, earlier, direction
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      if (is_behind(task%h0, 0.0_c_double, direction)) &
         call refuse_time('H0 = RWORK(5)', task%h0, 'zero', 0.0_c_double, valid, ending)
      if (task%itask /= 2 .and. task%itask /= 5 .and. is_behind(task%tout, earlier, direction)) &
         call refuse_time('TOUT', task%tout, 'the start of the latest step', earlier, valid, ending)
      if (task%itask < 4) return
      if (is_behind(task%tcrit, now, direction)) &
         call refuse_time('TCRIT = RWORK(1)', task%tcrit, 'the time reached', now, valid, ending)
      if (task%itask == 4 .and. is_behind(task%tcrit, task%tout, direction)) &
         call refuse_time('TCRIT = RWORK(1)', task%tcrit, 'TOUT', task%tout, valid, ending)
   end subroutine check_times

   ! Ties the two work arrays together, so that those of no call or of two problems are noticed.
   pure integer function seal(rwork, neq)
      real(c_double), intent(in) :: rwork(header)
      integer, intent(in) :: neq
      integer(c_int64_t) :: mix
      integer :: i
      if (transfer(rwork(at_format), mix) == 0) then
         seal = seal_of_version_1(rwork, neq)
         return
      end if
      mix = neq
      do i = at_hu, at_returned
         mix = ieor(ior(shiftl(mix, 11), shiftr(mix, 53)), transfer(rwork(i), mix))
      end do
      seal = int(ibits(ibits(mix, 0, 31) + ibits(mix, 31, 31) + shiftr(mix, 62), 0, 31))
   end function seal

   pure integer function seal_of_version_1(rwork, neq) result(seal)
      real(c_double), intent(in) :: rwork(header)
      integer, intent(in) :: neq
      integer(c_int64_t), parameter :: prime = 2147483647
      integer(c_int64_t) :: mix
      integer :: i
      mix = modulo(int(neq, c_int64_t), prime)
      do i = at_hu, at_direction
         mix = mod(48271*mix + modulo(transfer(rwork(i), mix), prime) + i, prime)
      end do
      seal = int(mix)
   end function seal_of_version_1

   pure subroutine put_seal(package, neq, rwork, iwork)
      integer, value :: package, neq
      real(c_double), intent(in) :: rwork(header)
      integer, intent(inout) :: iwork(*)
      iwork(at_seal(package) - 1) = neq
      iwork(at_seal(package)) = seal(rwork, neq)
   end subroutine put_seal

   ! `kept` is NEQ and the seal from the call before.
   subroutine check_continuation(neq, istate, rwork, kept, valid, ending)
      integer, intent(in) :: neq, istate, kept(2)
      real(c_double), intent(in) :: rwork(header)
      logical, intent(inout) :: valid
      type(outcome), intent(inout) :: ending
      call expect_integer('ISTATE', istate, kept(2) == seal(rwork, kept(1)), &
         '1, since RWORK and IWORK are not as an earlier call left them', valid, ending)
      if (neq == kept(1)) return
      call expect_integer('NEQ', neq, neq < kept(1), 'no more than in the call before', &
         valid, ending)
      call expect_integer('ISTATE', istate, istate == 3, '3 to change NEQ', valid, ending)
   end subroutine check_continuation
end module phimix_f77_requests
