! Runs the manual's Fortran fragments, and holds their results against closed forms.
module routines
   use, intrinsic :: iso_fortran_env, only: real64
   implicit none
contains
   include 'apply_routine.inc'
   include 'progress.inc'
   include 'combine.inc'

   ! On one process there is nothing to combine.
   subroutine my_global_sum(values)
      real(real64), intent(inout) :: values(:)
   end subroutine my_global_sum

   subroutine my_global_max(values)
      real(real64), intent(inout) :: values(:)
   end subroutine my_global_max

   subroutine rhs(n, t, u, f)
      integer, intent(in) :: n
      real(real64), intent(in) :: t, u(n)
      real(real64), intent(out) :: f(n)
      f = -u
   end subroutine rhs

   subroutine cubic_term(n, t, u, f)
      integer, intent(in) :: n
      real(real64), intent(in) :: t
      complex(real64), intent(in) :: u(n)
      complex(real64), intent(out) :: f(n)
      f = (0, 1)*abs(u)**2*u
   end subroutine cubic_term
end module routines

module bindings
   use, intrinsic :: iso_fortran_env, only: real64
   use phimix
   implicit none
   private

   type, public, extends(phimix_linear_map) :: my_map
      real(real64) :: speed = 2
   contains
      procedure :: apply
   end type my_map

   type, public, extends(phimix_ode_system) :: my_system
      real(real64) :: rate = 2
   contains
      procedure :: rhs
   end type my_system
contains
   include 'apply_binding.inc'
   include 'rhs_binding.inc'
end module bindings

program fragments
   use bindings
   use phimix
   use routines
   implicit none
   integer, parameter :: row_start(3) = [1, 2, 3], column(2) = [1, 2]
   real(real64), parameter :: value(2) = -1, v(2) = [1, -1], u0(2) = v, t0 = 0, t = 1, dt = 1
   real(real64) :: w(2), u(2)
   complex(real64) :: psi(2)
   type(my_map), target :: map
   type(my_system), target :: system
   type(phimix_operator) :: h, l
   type(phimix_solver) :: solver
   type(phimix_ode) :: ode

   block
      include 'readme.inc'
   end block
   call expect('readme', abs(w - exp(-t)*v))

   ! v is an eigenvector of the samples' product, for -2.
   call solver%init(progress=progress)
   call h%from_routine(2, apply, comm=phimix_comm(combine, 0))
   call phimix_expv(h, t, v, w, solver=solver)
   call solver%destroy()
   call expect('apply_routine', abs(w - exp(-2*t)*v))
   call h%from_map(2, map)
   call phimix_expv(h, t, v, w)
   call expect('apply_binding', abs(w - exp(-4*t)*v))

   block
      include 'ode.inc'
   end block
   call expect('ode', abs(u - exp(-t)*u0))

   call ode%init(system, t0, u0, fixed_step=0.5d0)
   include 'ode_solver.inc'
   call ode%advance(t, u)
   call expect('rhs_binding', abs(u - (t - 0.5d0 + (u0 + 0.5d0)*exp(-2*t))))

   psi = v
   include 'complex.inc'
   call expect('complex', abs(psi - exp((0, 1)*dt)*v))

   psi = v
   call l%from_csr(row_start, column, (0, -1)*value)
   include 'complex_ode.inc'
   call expect('complex_ode', abs(psi - exp((0, 2)*t)*v))

contains

   subroutine expect(sample, error)
      character(*), intent(in) :: sample
      real(real64), intent(in) :: error(:)
      if (.not. all(error < 1d-6)) error stop 'wrong result from '//sample
   end subroutine expect
end program fragments
