! The arguments of phimix_f77_ode: their checks, and the places in RWORK and IWORK.
module phimix_f77_requests
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   use phimix_outcomes, only: decimal, outcome
   implicit none
   public
   private :: c_double, c_int64_t, decimal, outcome, expect_real

   ! In RWORK. Those up to at_tcur are DVODE's. Three vectors follow the header: the state at TCUR,
   ! the state where the latest step began, and room for tolerances. At at_covered is the distance
   ! since the start, or less: 0 only makes the integrator look closer for pulses.
   integer, parameter :: at_tcrit = 1, at_h0 = 5, at_hmax = 6, at_hu = 11, at_hcur = 12
   integer, parameter :: at_tcur = 13, at_tprev = 15, at_direction = 16, at_covered = 17
   integer, parameter :: header = 20

   ! In IWORK. All but the last three are DVODE's.
   integer, parameter :: at_mxstep = 6, at_nst = 11, at_nfe = 12, at_nje = 13, at_imxer = 16
   integer, parameter :: at_lenrw = 17, at_leniw = 18, at_netf = 22
   integer, parameter :: at_products = 23, at_neq = 29, at_seal = 30

   ! What one call is to do.
   type :: request
      real(c_double) :: tout = 0, tcrit = 0, h0 = 0, hmax = 0
      integer :: itask = 1, mxstep = 1000000
   end type request

contains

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

   subroutine expect_integer(name, number, valid, need, ending)
      character(*), intent(in) :: name, need
      integer, intent(in) :: number
      logical, intent(in) :: valid
      type(outcome), intent(inout) :: ending
      if (.not. valid) &
         call ending%refuse(name//' is '//trim(decimal(int(number, c_int64_t)))//', need '//need)
   end subroutine expect_integer

   subroutine expect_real(name, x, signed, ending)
      character(*), intent(in) :: name
      real(c_double), intent(in) :: x
      logical, intent(in) :: signed
      type(outcome), intent(inout) :: ending
      if (.not. is_finite(x)) then
         call ending%refuse(name//' is '//trim(text(x))//', need a finite number')
      else if (x < 0 .and. .not. signed) then
         call ending%refuse(name//' is '//trim(text(x))//', need 0 or more')
      end if
   end subroutine expect_real

   subroutine expect_reals(name, x, signed, ending)
      character(*), intent(in) :: name
      real(c_double), intent(in) :: x(:)
      logical, intent(in) :: signed
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: i
      do i = 1, size(x, kind=c_int64_t)
         if (is_finite(x(i))) then
            if (signed .or. x(i) >= 0) cycle
         end if
         call expect_real(name//'('//trim(decimal(i))//')', x(i), signed, ending)
         return
      end do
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

   subroutine expect_weights(rtol, atol, y, ending)
      real(c_double), intent(in) :: rtol(:), atol(:), y(:)
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: i
      i = weightless(rtol, atol, y)
      if (i > 0) call ending%refuse('RTOL |Y| + ATOL is 0 for Y('//trim(decimal(i))// &
         '), so it needs ATOL > 0')
   end subroutine expect_weights

   ! These come first, because they say what else may be read.
   subroutine check_integers(neq, itol, itask, istate, iopt, lrw, liw, ending)
      integer, intent(in) :: neq, itol, itask, istate, iopt, lrw, liw
      type(outcome), intent(inout) :: ending
      call expect_integer('ISTATE', istate, istate >= 1 .and. istate <= 3, '1, 2 or 3', ending)
      call expect_integer('NEQ', neq, neq >= 1, 'at least 1', ending)
      call expect_integer('ITOL', itol, itol >= 1 .and. itol <= 4, '1 to 4', ending)
      call expect_integer('ITASK', itask, itask >= 1 .and. itask <= 5, '1 to 5', ending)
      call expect_integer('IOPT', iopt, iopt == 0 .or. iopt == 1, '0 or 1', ending)
      call expect_integer('LRW', lrw, (max(lrw, 0) - header)/3 >= neq, 'at least 20 + 3 NEQ', &
         ending)
      call expect_integer('LIW', liw, liw >= at_seal, 'at least 30', ending)
   end subroutine check_integers

   ! Also after a refusal, if IWORK has room.
   pure subroutine tell_lengths(neq, iwork)
      integer, intent(in) :: neq
      integer, intent(inout) :: iwork(:)
      if (size(iwork) < at_leniw .or. neq < 1) return
      iwork(at_lenrw) = huge(neq)
      if (3*real(neq, c_double) < real(huge(neq) - header, c_double)) &
         iwork(at_lenrw) = header + 3*neq
      iwork(at_leniw) = at_seal
   end subroutine tell_lengths

   ! TCUR - HU may round to just behind the start of the latest step. DVODE allows 100 roundoffs.
   pure subroutine forgive_rounding(task, rwork)
      type(request), intent(inout) :: task
      real(c_double), intent(in) :: rwork(header)
      real(c_double), parameter :: slack = 100*epsilon(1.0_c_double)
      if (.not. is_behind(task%tout, rwork(at_tprev), rwork(at_direction))) return
      if (abs(task%tout/2 - rwork(at_tprev)/2) <= &
         slack*abs(rwork(at_tcur))/2 + slack*abs(rwork(at_hu))/2) task%tout = rwork(at_tprev)
   end subroutine forgive_rounding

   subroutine read_request(task, t, tout, itask, istate, iopt, rwork, iwork, ending)
      type(request), intent(out) :: task
      real(c_double), intent(in) :: t, tout, rwork(header)
      integer, intent(in) :: itask, istate, iopt, iwork(at_seal)
      type(outcome), intent(inout) :: ending
      task%itask = itask
      task%tout = tout
      if (itask >= 4) task%tcrit = rwork(at_tcrit)
      if (iopt == 1) then
         if (istate == 1) task%h0 = rwork(at_h0)
         task%hmax = rwork(at_hmax)
         if (iwork(at_mxstep) /= 0) task%mxstep = iwork(at_mxstep)
      end if
      if (istate == 1) call expect_real('T', t, .true., ending)
      call expect_real('TOUT', tout, .true., ending)
      call expect_real('TCRIT = RWORK(1)', task%tcrit, .true., ending)
      call expect_real('H0 = RWORK(5)', task%h0, .true., ending)
      call expect_real('HMAX = RWORK(6)', task%hmax, .false., ending)
      call expect_integer('MXSTEP = IWORK(6)', task%mxstep, task%mxstep > 0, '0 or more', ending)
   end subroutine read_request

   ! Whether `time` comes before `mark` in an integration that runs in this direction.
   pure logical function is_behind(time, mark, direction)
      real(c_double), intent(in) :: time, mark, direction
      is_behind = merge(time < mark, time > mark, direction > 0)
   end function is_behind

   ! `now` and `earlier` are where the latest step ended and began.
   subroutine check_times(task, now, earlier, direction, ending)
      type(request), intent(in) :: task
      real(c_double), intent(in) :: now, earlier, direction
      type(outcome), intent(inout) :: ending
      call expect_ahead('H0 = RWORK(5)', task%h0, 'zero', 0.0_c_double)
      if (task%itask /= 2 .and. task%itask /= 5) &
         call expect_ahead('TOUT', task%tout, 'the start of the latest step', earlier)
      if (task%itask >= 4) &
         call expect_ahead('TCRIT = RWORK(1)', task%tcrit, 'the time reached', now)
      if (task%itask == 4) call expect_ahead('TCRIT = RWORK(1)', task%tcrit, 'TOUT', task%tout)
   contains
      subroutine expect_ahead(name, time, mark_name, mark)
         character(*), intent(in) :: name, mark_name
         real(c_double), intent(in) :: time, mark
         if (is_behind(time, mark, direction)) call ending%refuse(name//' is '//trim(text(time))// &
            ', which in the direction of integration is behind '//mark_name//', '//trim(text(mark)))
      end subroutine expect_ahead
   end subroutine check_times

   ! Ties the two work arrays together, so that those of no call or of two problems are noticed.
   pure integer function seal(rwork, neq)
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
   end function seal

   subroutine check_continuation(neq, istate, rwork, iwork, ending)
      integer, intent(in) :: neq, istate, iwork(at_seal)
      real(c_double), intent(in) :: rwork(header)
      type(outcome), intent(inout) :: ending
      call expect_integer('ISTATE', istate, iwork(at_seal) == seal(rwork, iwork(at_neq)), &
         '1, since RWORK and IWORK are not as an earlier call left them', ending)
      call expect_integer('NEQ', neq, neq <= iwork(at_neq), 'no more than in the call before', &
         ending)
      call expect_integer('ISTATE', istate, neq == iwork(at_neq) .or. istate == 3, &
         '3 to change NEQ', ending)
   end subroutine check_continuation
end module phimix_f77_requests
