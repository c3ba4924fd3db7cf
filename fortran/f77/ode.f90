! The integrator's Fortran 77 entry points, with the arguments of DVODE and of ODEPACK's DLSODE,
! DLSODA and DLSODES. docs/fortran77.md describes them.

subroutine phimix_f77_ode(f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
   iwork, liw, jac, mf, rpar, ipar)
   use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_loc
   use phimix_f77_problems, only: dvode, problem, problem_of, routine
   use phimix_f77_runs, only: run
   implicit none
   procedure(routine) :: f, jac
   integer, intent(in), target :: neq(*)
   integer, intent(in) :: itol, itask, iopt, lrw, liw, mf
   real(c_double), intent(inout) :: y(*), t, rwork(*)
   real(c_double), intent(in) :: tout, rtol(*), atol(*)
   integer, intent(inout) :: istate, iwork(*)
   real(c_double), intent(inout), target :: rpar(*)
   integer, intent(inout), target :: ipar(*)
   type(problem) :: user
   user = problem_of(c_funloc(f), c_funloc(jac), c_loc(neq), c_loc(rpar), c_loc(ipar))
   call run(dvode, user, neq(1), y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
      iwork, liw, mf)
end subroutine phimix_f77_ode

subroutine phimix_f77_lsode(f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
   iwork, liw, jac, mf)
   use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_loc, c_null_ptr
   use phimix_f77_problems, only: dlsode, problem, problem_of, routine
   use phimix_f77_runs, only: run
   implicit none
   procedure(routine) :: f, jac
   integer, intent(in), target :: neq(*)
   integer, intent(in) :: itol, itask, iopt, lrw, liw, mf
   real(c_double), intent(inout) :: y(*), t, rwork(*)
   real(c_double), intent(in) :: tout, rtol(*), atol(*)
   integer, intent(inout) :: istate, iwork(*)
   type(problem) :: user
   user = problem_of(c_funloc(f), c_funloc(jac), c_loc(neq), c_null_ptr, c_null_ptr)
   call run(dlsode, user, neq(1), y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
      iwork, liw, mf)
end subroutine phimix_f77_lsode

subroutine phimix_f77_lsoda(f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
   iwork, liw, jac, jt)
   use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_loc, c_null_ptr
   use phimix_f77_problems, only: dlsoda, problem, problem_of, routine
   use phimix_f77_runs, only: run
   implicit none
   procedure(routine) :: f, jac
   integer, intent(in), target :: neq(*)
   integer, intent(in) :: itol, itask, iopt, lrw, liw, jt
   real(c_double), intent(inout) :: y(*), t, rwork(*)
   real(c_double), intent(in) :: tout, rtol(*), atol(*)
   integer, intent(inout) :: istate, iwork(*)
   type(problem) :: user
   user = problem_of(c_funloc(f), c_funloc(jac), c_loc(neq), c_null_ptr, c_null_ptr)
   call run(dlsoda, user, neq(1), y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
      iwork, liw, jt)
end subroutine phimix_f77_lsoda

subroutine phimix_f77_lsodes(f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, &
   lrw, iwork, liw, jac, mf)
   use, intrinsic :: iso_c_binding, only: c_double, c_funloc, c_loc, c_null_ptr
   use phimix_f77_problems, only: dlsodes, problem, problem_of, routine
   use phimix_f77_runs, only: run
   implicit none
   procedure(routine) :: f, jac
   integer, intent(in), target :: neq(*)
   integer, intent(in) :: itol, itask, iopt, lrw, liw, mf
   real(c_double), intent(inout) :: y(*), t, rwork(*)
   real(c_double), intent(in) :: tout, rtol(*), atol(*)
   integer, intent(inout) :: istate, iwork(*)
   type(problem) :: user
   user = problem_of(c_funloc(f), c_funloc(jac), c_loc(neq), c_null_ptr, c_null_ptr)
   call run(dlsodes, user, neq(1), y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, &
      iwork, liw, mf)
end subroutine phimix_f77_lsodes

! DVINDY, and ODEPACK's DINTDY.
subroutine phimix_f77_dky(t, k, yh, ldyh, dky, iflag)
   use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t
   use phimix_constants, only: phimix_error_argument
   use phimix_f77_outcomes, only: conclude
   use phimix_f77_problems, only: c_derivative
   use phimix_outcomes, only: outcome
   implicit none
   real(c_double), intent(in) :: t, yh(*)
   integer, intent(in) :: k, ldyh
   real(c_double), intent(out) :: dky(*)
   integer, intent(out) :: iflag
   type(outcome) :: ending
   integer :: status
   iflag = c_derivative(t, int(k, c_int64_t), yh, int(ldyh, c_int64_t), dky)
   if (iflag /= 0) call ending%take(int(phimix_error_argument, c_int))
   call conclude(ending, status)
end subroutine phimix_f77_dky
