! Mass matrices, shifted solves and the entrywise norm, on u' = diag(d) u.
module stiff_model
   use, intrinsic :: iso_fortran_env, only: real64
   use phimix
   implicit none
   real(real64), parameter :: d(4) = [-1.0_real64, -50.0_real64, -2e2_real64, -1e12_real64]

   type, extends(phimix_shifted_solver_z) :: diagonal_solver
      complex(real64) :: inverse(4)
   contains
      procedure :: solve
   end type diagonal_solver

contains

   subroutine solve(self, gamma, fresh, b, x, stat)
      class(diagonal_solver), intent(inout) :: self
      complex(real64), intent(in) :: gamma, b(:)
      logical, intent(in) :: fresh
      complex(real64), intent(out) :: x(:)
      integer, intent(out) :: stat
      if (fresh) self%inverse = 1/(1 - gamma*d)
      x = self%inverse*b
      stat = 0
   end subroutine solve

   subroutine failing_solve(n, gamma, fresh, b, x, stat)
      integer, intent(in) :: n
      real(real64), intent(in) :: gamma, b(n)
      logical, intent(in) :: fresh
      real(real64), intent(out) :: x(n)
      integer, intent(out) :: stat
      x = b/(1 - gamma*d)
      stat = merge(0, 3, fresh)
   end subroutine failing_solve
end module stiff_model

program test_stiff
   use stiff_model
   use phimix
   implicit none
   integer, parameter :: place(*) = [1, 2, 3, 4]
   real(real64), parameter :: ones(4) = 1
   real(real64) :: w(4)
   type(phimix_operator) :: a, mass
   type(phimix_solver) :: solver
   type(diagonal_solver), target :: own
   character(200) :: message
   integer :: stat

   call a%from_coo(4, place, place, d)
   call solver%init(atol=1e-200_real64, norm=phimix_norm_entrywise)
   call a%set_shifted_solve_z(solver=own)
   call phimix_expv(a, 1.0_real64, ones, w, solver=solver)
   if (any(abs(w(:3)/exp(d(:3)) - 1) > 1e-8_real64)) error stop 'each entry by an own solver'
   if (solver%count(phimix_count_solves) <= 0) error stop 'solves are counted'
   call a%set_shifted_solve_z()

   call solver%set_norm(phimix_norm_two)
   call solver%set_engine(phimix_engine_rational)
   call a%set_shifted_solve(failing_solve)
   call phimix_expv(a, 1.0_real64, ones, w, solver=solver, stat=stat, errmsg=message)
   if (stat /= phimix_error_callback .or. index(message, 'returned 3') == 0) error stop 'failing'
   call a%set_shifted_solve()

   call a%set_mass(mass, stat, message)
   if (stat /= phimix_error_argument .or. index(message, 'mass') == 0) error stop 'an empty mass'
   call mass%from_coo(4, place, place, -d)
   call a%set_mass(mass)
   call mass%destroy()
   call phimix_expv(a, 2.0_real64, ones, w, solver=solver)
   if (any(abs(w - exp(-2.0_real64)) > 1e-8_real64)) error stop 'with M = -A'
   call a%set_mass()
   call phimix_expv(a, 2.0_real64, ones, w, solver=solver)
   if (abs(w(2)) > 1e-8_real64) error stop 'with the mass matrix removed'
   call solver%destroy()
   call a%destroy()
end program test_stiff
