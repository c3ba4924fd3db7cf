! One call of a Fortran 77 integrator. All its state lies in RWORK and IWORK, so the caller has
! nothing to release, and may copy, save or drop them as it would DVODE's.
module phimix_f77_runs
   use, intrinsic :: iso_c_binding
   use phimix_constants
   use phimix_f77_outcomes, only: conclude
   use phimix_f77_problems
   use phimix_f77_requests
   use phimix_outcomes, only: outcome
   implicit none
   private
   public :: run

contains

   ! `user` comes with its routines and the addresses that they get.
   subroutine run(package, user, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, &
      lrw, iwork, liw, mf)
      integer, value :: package, neq
      integer, intent(in) :: itol, itask, iopt, lrw, liw, mf
      type(problem), intent(inout) :: user
      real(c_double), intent(inout), target :: y(*), rwork(*)
      real(c_double), intent(inout) :: t
      real(c_double), intent(in) :: tout
      real(c_double), intent(in), target :: rtol(*), atol(*)
      integer, intent(inout) :: istate
      integer, intent(inout), target :: iwork(*)
      type(request) :: task
      type(report) :: done
      type(outcome) :: ending
      integer(c_int) :: result
      integer :: status
      logical :: valid
      user%n = neq
      user%y = c_loc(y)
      user%integer_bytes = storage_size(neq)/8
      task = request(c_loc(rtol), c_loc(atol), merge(neq, 1, itol >= 3), &
         merge(neq, 1, mod(itol, 2) == 0), c_loc(rwork), lrw, 0, t, tout, 0, 0, 0, 1000000, 1, 0)
      call check_call(package, user, task, y, itol, rtol, atol, itask, istate, iopt, rwork, iwork, &
         liw, mf, valid, ending)
      if (.not. valid) then
         if (istate == 1) call tell_lengths(package, neq, mf, iwork(:max(liw, 0)))
         call conclude(ending, status)
         istate = -3
         return
      end if
      if (istate == 1) then
         if (.not. (t < tout .or. t > tout)) return
         iwork(at_nst:least_liw(package)) = 0
      end if
      if (task%kept_n /= neq) call tell_lengths(package, neq, mf, iwork(:liw))
      result = c_integrate(user, task, done)
      t = done%t
      if (.not. (t < task%tout .or. t > task%tout)) t = tout ! which the checks may have rounded
      call tell(package, done, iwork)
      call put_seal(package, neq, rwork, iwork)
      istate = 2
      if (result == phimix_ok) return
      call ending%take(result)
      call conclude(ending, status)
      istate = failure_code(status, rtol(:task%rtols), atol(:task%atols), y(:neq))
   end subroutine run

   ! The totals stop at the largest integer.
   pure subroutine add(total, more)
      integer, intent(inout) :: total
      integer(c_int64_t), intent(in) :: more
      total = total + int(min(more, int(huge(0) - max(total, 0), c_int64_t)))
   end subroutine add

   ! The packages agree on IWORK up to 18.
   subroutine tell(package, done, iwork)
      integer, intent(in) :: package
      type(report), intent(in) :: done
      integer, intent(inout) :: iwork(*)
      call add(iwork(at_nfe), done%calls)
      if (all([done%steps, done%jacobians, done%rejected, done%products, done%worst] == 0)) return
      call add(iwork(at_nst), done%steps)
      call add(iwork(at_nje), done%jacobians)
      if (done%worst > 0) iwork(at_imxer) = int(done%worst)
      if (package == dvode) then
         call add(iwork(19), done%factorisations)
         call add(iwork(22), done%rejected)
         call add(iwork(23), done%products)
      end if
      if (package == dlsodes) call add(iwork(21), done%factorisations)
      if (done%lenrw == 0) return
      iwork(at_nqu:at_nqu + 1) = done%order
      iwork(at_lenrw) = int(done%lenrw)
      if (package == dlsoda) iwork(19:20) = 1 + done%is_stiff
      if (package == dlsodes) iwork(22) = header + 1
   end subroutine tell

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
