! The integrator's Fortran 77 entry point, with DVODE's arguments. docs/fortran77.md describes them.
subroutine phimix_f77_ode(f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
   iwork, liw, jac, mf, rpar, ipar)
   use, intrinsic :: iso_c_binding, only: c_double
   use phimix_f77_outcomes, only: conclude
   use phimix_f77_problems
   use phimix_f77_requests
   use phimix_f77_runs
   use phimix_outcomes, only: outcome
   implicit none
   procedure(rhs_routine) :: f
   procedure(jacobian_routine) :: jac
   integer, intent(in) :: neq, itol, itask, iopt, lrw, liw, mf
   real(c_double), intent(inout), target :: y(*), rwork(*), rpar(*)
   real(c_double), intent(inout) :: t
   real(c_double), intent(in) :: tout, rtol(*), atol(*)
   integer, intent(inout) :: istate, iwork(*)
   integer, intent(inout), target :: ipar(*)
   type(problem), target :: user
   type(request) :: task
   type(outcome) :: ending
   real(c_double) :: direction
   integer :: rtols, atols, status
   logical :: looks_back

   call check_integers(neq, itol, itask, istate, iopt, lrw, liw, ending)
   rtols = merge(neq, 1, itol >= 3)
   atols = merge(neq, 1, mod(itol, 2) == 0)
   if (ending%ok()) call check_the_rest()
   if (.not. ending%ok()) then
      if (istate == 1) call tell_lengths(neq, iwork(:max(min(liw, at_seal), 0)))
      call conclude(ending, status)
      istate = -3
      return
   end if
   if (istate == 1) then
      if (.not. is_behind(t, tout, direction)) return
      call begin(t, y(:neq), direction, rwork(:header + neq), iwork(:at_seal))
   else if (neq /= iwork(at_neq)) then
      call drop_history(neq, rwork(:header), iwork(:at_seal))
   end if

   user%f => f
   user%jac => jac
   user%y => y(:neq)
   user%rpar => rpar(:1)
   user%ipar => ipar(:1)
   looks_back = (itask == 1 .or. itask == 4) .and. is_behind(task%tout, rwork(at_tcur), direction)
   call run(rwork(header + 1), rwork(header + neq + 1), rwork(header + 2*neq + 1))
   iwork(at_seal) = seal(rwork, neq)

contains

   subroutine check_the_rest()
      user%neq = neq
      call read_method(user, mf, iwork, ending)
      call read_request(task, t, tout, itask, istate, iopt, rwork, iwork, ending)
      call expect_reals('RTOL', rtol(:rtols), .false., ending)
      call expect_reals('ATOL', atol(:atols), .false., ending)
      if (istate == 1) then
         call expect_reals('Y', y(:neq), .true., ending)
         if (.not. ending%ok()) return
         direction = merge(-1, 1, tout < t)
         if (.not. is_behind(t, tout, direction)) return
         call check_times(task, t, t, direction, ending)
         call expect_weights(rtol(:rtols), atol(:atols), y(:neq), ending)
      else
         call check_continuation(neq, istate, rwork, iwork, ending)
         call expect_reals('the kept state, RWORK(21:)', rwork(header + 1:header + neq), .true., &
            ending)
         if (.not. ending%ok()) return
         direction = rwork(at_direction)
         if (neq == iwork(at_neq)) call forgive_rounding(task, rwork)
         call check_times(task, rwork(at_tcur), &
            rwork(merge(at_tprev, at_tcur, neq == iwork(at_neq))), direction, ending)
      end if
   end subroutine check_the_rest

   subroutine run(now, before, spare)
      real(c_double), intent(inout), target :: now(neq), before(neq), spare(neq)
      if (looks_back) then
         call look_back(user, task, rtol(:rtols), atol(:atols), rwork, before, spare, &
            iwork(:at_seal), ending)
      else
         call integrate(user, task, rtol(:rtols), atol(:atols), rwork, now, before, spare, &
            iwork(:at_seal), ending)
      end if
      if (looks_back .and. ending%ok()) then
         t = tout
      else
         t = rwork(at_tcur)
         y(:neq) = now
      end if
      call conclude(ending, status)
      istate = 2
      if (.not. ending%ok()) istate = failure_code(status, rtol(:rtols), atol(:atols), now)
   end subroutine run
end subroutine phimix_f77_ode
