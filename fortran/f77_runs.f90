! The work of one call of phimix_f77_ode. The methods need only a state and a step length, and
! those are kept in RWORK. Each call makes an integrator and frees it, so the caller has nothing to
! release, and may copy, save or drop the work arrays as it would DVODE's.
module phimix_f77_runs
   use, intrinsic :: iso_c_binding
   use phimix_backend, only: c_ode_set_span, c_ode_worst_component
   use phimix_constants
   use phimix_f77_problems, only: create_integrator, problem
   use phimix_f77_requests
   use phimix_outcomes, only: decimal, outcome
   use phimix_raw_ode
   implicit none
   private
   public :: begin, drop_history, integrate, look_back, failure_code

   ! That of the integrator, which it waives for what it takes to be its first step.
   real(c_double), parameter :: most_growth = 5

contains

   subroutine begin(t, y, direction, rwork, iwork)
      real(c_double), intent(in) :: t, y(:), direction
      real(c_double), intent(inout) :: rwork(:)
      integer, intent(inout) :: iwork(:)
      rwork(at_hu:header) = 0
      rwork(at_tcur) = t
      rwork(at_direction) = direction
      rwork(header + 1:header + size(y)) = y
      iwork(at_nst:) = 0
      call drop_history(size(y), rwork, iwork)
   end subroutine begin

   subroutine drop_history(neq, rwork, iwork)
      integer, intent(in) :: neq
      real(c_double), intent(inout) :: rwork(:)
      integer, intent(inout) :: iwork(:)
      rwork(at_tprev) = rwork(at_tcur)
      iwork(at_neq) = neq
      call tell_lengths(neq, iwork)
   end subroutine drop_history

   ! Steps on from TCUR. Whatever happens, `now` ends as the state at the new TCUR.
   subroutine integrate(user, task, rtol, atol, rwork, now, before, spare, iwork, ending)
      type(problem), intent(inout), target :: user
      type(request), intent(in) :: task
      real(c_double), intent(in) :: rtol(:), atol(:)
      real(c_double), intent(inout) :: rwork(header)
      real(c_double), intent(inout), target :: now(user%neq), before(user%neq), spare(user%neq)
      integer, intent(inout) :: iwork(:)
      type(outcome), intent(inout) :: ending
      type(c_ptr) :: ode
      real(c_double) :: goal, h
      integer :: steps
      logical :: one_step
      one_step = task%itask == 2 .or. task%itask == 5
      h = max(abs(task%h0), abs(rwork(at_hcur)))
      goal = task%tout
      ! Without a step length, the integrator needs the scale that TOUT gives.
      if (one_step .and. (h > 0 .or. .not. is_behind(rwork(at_tcur), goal, rwork(at_direction)))) &
         goal = sign(huge(goal), rwork(at_direction))
      if (task%itask == 5) then
         if (is_behind(task%tcrit, goal, rwork(at_direction))) goal = task%tcrit
      end if
      if (.not. is_behind(rwork(at_tcur), goal, rwork(at_direction))) return

      call start(user, rwork(at_tcur), now, h, task%hmax, goal, ode, ending)
      if (ending%ok()) call c_ode_set_span(ode, span_to(task%tout, rwork))
      steps = 0
      do while (ending%ok() .and. is_behind(rwork(at_tcur), goal, rwork(at_direction)))
         if (steps == task%mxstep) call ending%fail(phimix_error_work_limit, 'took MXSTEP = '// &
            trim(decimal(int(steps, c_int64_t)))//' steps, and reached T = '//text(rwork(at_tcur)))
         if (steps == 0 .or. size(rtol) > 1) &
            call put_tolerances(ode, rtol, atol, now, spare, ending)
         if (ending%ok()) call take_step(ode, goal, rwork, now, before, spare, ending)
         steps = steps + 1
         if (one_step) exit
      end do
      if (c_associated(ode) .and. .not. ending%ok()) &
         iwork(at_imxer) = int(c_ode_worst_component(ode))
      call finish(ode, iwork)
   end subroutine integrate

   ! From the start to TOUT, or to TCUR if that is further. It sets the shortest pulse that is seen.
   real(c_double) function span_to(tout, rwork)
      real(c_double), intent(in) :: tout, rwork(header)
      span_to = rwork(at_covered)
      if (is_behind(rwork(at_tcur), tout, rwork(at_direction))) &
         span_to = span_to + abs(tout - rwork(at_tcur))
      span_to = max(span_to, tiny(tout))
   end function span_to

   subroutine take_step(ode, goal, rwork, now, before, spare, ending)
      type(c_ptr), value :: ode
      real(c_double), intent(in) :: goal
      real(c_double), intent(inout) :: rwork(header), now(:), before(:)
      real(c_double), intent(inout), target :: spare(size(now))
      type(outcome), intent(inout) :: ending
      real(c_double) :: reached, proposed, planned
      reached = rwork(at_tcur)
      call ending%take(c_ode_step(ode, goal, c_loc(spare), reached))
      if (.not. ending%ok()) return
      before = now
      now = spare
      rwork(at_tprev) = rwork(at_tcur)
      rwork(at_covered) = rwork(at_covered) + abs(reached - rwork(at_tcur))
      rwork(at_tcur) = reached
      rwork(at_hu) = c_ode_last_step(ode)
      proposed = min(abs(c_ode_next_step(ode)), huge(goal))
      planned = abs(rwork(at_hcur))
      if (planned > 0 .and. proposed/most_growth > abs(rwork(at_hu))) &
         proposed = min(proposed, max(planned, most_growth*abs(rwork(at_hu))))
      rwork(at_hcur) = sign(proposed, rwork(at_direction))
   end subroutine take_step

   ! The state at a TOUT within the latest step, into Y. The integration keeps its place.
   subroutine look_back(user, task, rtol, atol, rwork, before, spare, iwork, ending)
      type(problem), intent(inout), target :: user
      type(request), intent(in) :: task
      real(c_double), intent(in) :: rtol(:), atol(:), rwork(header)
      real(c_double), intent(inout), target :: before(user%neq), spare(user%neq)
      integer, intent(inout) :: iwork(:)
      type(outcome), intent(inout) :: ending
      type(c_ptr) :: ode
      call start(user, rwork(at_tprev), before, abs(rwork(at_hu)), task%hmax, task%tout, ode, &
         ending)
      if (ending%ok()) call c_ode_set_span(ode, span_to(task%tout, rwork))
      call put_tolerances(ode, rtol, atol, before, spare, ending)
      if (ending%ok()) call ending%take(c_ode_advance(ode, task%tout, c_loc(spare)))
      if (ending%ok()) user%y(:) = spare
      call finish(ode, iwork)
   end subroutine look_back

   subroutine start(user, t, u, h, hmax, goal, ode, ending)
      type(problem), intent(inout), target :: user
      real(c_double), intent(in) :: t, h, hmax, goal
      real(c_double), intent(in), target :: u(user%neq)
      type(c_ptr), intent(out) :: ode
      type(outcome), intent(inout) :: ending
      call create_integrator(user, ode, ending)
      if (ending%ok()) call ending%take(c_ode_set_first_step(ode, h))
      if (ending%ok()) call ending%take(c_ode_set_largest_step(ode, hmax))
      if (ending%ok()) call ending%take(c_ode_set_stop_time(ode, goal))
      if (ending%ok()) call ending%take(c_ode_start(ode, t, c_loc(u)))
   end subroutine start

   ! The integrator has one rtol. What a component has beyond the least goes into its atol, which
   ! gives DVODE's weights for a step from u.
   subroutine put_tolerances(ode, rtol, atol, u, spare, ending)
      type(c_ptr), value :: ode
      real(c_double), intent(in) :: rtol(:), atol(:), u(:)
      real(c_double), intent(out), target :: spare(size(u))
      type(outcome), intent(inout) :: ending
      real(c_double) :: least
      integer :: i
      least = minval(rtol)
      do i = 1, size(u)
         spare(i) = atol(min(i, size(atol))) + (rtol(min(i, size(rtol))) - least)*abs(u(i))
      end do
      if (ending%ok()) call ending%take(c_ode_set_tolerances(ode, least, c_loc(spare)))
   end subroutine put_tolerances

   ! The totals stop at the largest integer.
   subroutine finish(ode, iwork)
      type(c_ptr), value :: ode
      integer, intent(inout) :: iwork(:)
      integer, parameter :: places(*) = [at_nst, at_nfe, at_nje, at_netf, at_products]
      integer(c_int), parameter :: counters(*) = [integer(c_int) :: phimix_count_steps, &
         phimix_count_rhs_calls, phimix_count_jacobians, phimix_count_rejected_steps, &
         phimix_count_products]
      integer :: i
      if (.not. c_associated(ode)) return
      do i = 1, size(places)
         associate (total => iwork(places(i)))
            total = total + &
               int(min(c_ode_count(ode, counters(i)), int(huge(0) - max(total, 0), c_int64_t)))
         end associate
      end do
      call c_ode_destroy(ode)
   end subroutine finish

   ! The ISTATE for a run that failed with this status, at the state `now`.
   integer function failure_code(status, rtol, atol, now)
      integer, intent(in) :: status
      real(c_double), intent(in) :: rtol(:), atol(:), now(:)
      select case (status)
       case (phimix_error_work_limit)
         failure_code = -1
       case (phimix_error_argument)
         failure_code = merge(-6, -3, weightless(rtol, atol, now) > 0)
       case (phimix_error_nonfinite)
         failure_code = -5
       case (phimix_error_memory)
         failure_code = -7
       case default
         failure_code = -4
      end select
   end function failure_code
end module phimix_f77_runs
