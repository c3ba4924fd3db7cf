! The two routines in the race, which have the same arguments.
module solvers
   use equations, only: dp, rhs
   implicit none
   private
   public :: solver, have_dvode, by_phimix, by_dvode, solver_of, silence_dvode

   logical, parameter :: have_dvode = HAVE_DVODE == 1
   integer, parameter :: by_phimix = 1, by_dvode = 2

   abstract interface
      ! No case has a Jacobian, so `jac` is a placeholder.
      subroutine solver(f, neq, y, t, tout, itol, rtol, atol, itask, istate, iopt, rwork, lrw, iwork, liw, jac, mf, &
         rpar, ipar)
         import :: dp, rhs
         procedure(rhs) :: f, jac
         integer, intent(in) :: neq, itol, itask, iopt, lrw, liw, mf
         real(dp), intent(in) :: tout, rtol, atol
         real(dp), intent(inout) :: y(neq), t, rwork(lrw), rpar(*)
         integer, intent(inout) :: istate, iwork(liw), ipar(*)
      end subroutine solver
   end interface

   procedure(solver) :: phimix_f77_ode, dvode

contains

   function solver_of(who) result(routine)
      integer, intent(in) :: who
      procedure(solver), pointer :: routine

      routine => null()
      if (who == by_phimix) routine => phimix_f77_ode
#if HAVE_DVODE
      if (who == by_dvode) routine => dvode
#endif
   end function solver_of

   ! It would print warnings at the tolerances that are too loose.
   subroutine silence_dvode()
#if HAVE_DVODE
      interface
         subroutine xsetf(prints)
            integer, intent(in) :: prints
         end subroutine xsetf
      end interface

      call xsetf(0)
#endif
   end subroutine silence_dvode
end module solvers
