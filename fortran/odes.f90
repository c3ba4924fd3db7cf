! type(phimix_ode): an integrator for u' = f(t, u). These are the bindings that take the state.
module phimix_odes
   use, intrinsic :: iso_c_binding, only: c_double
   use phimix_arguments, only: view
   use phimix_communicators, only: phimix_communicator
   use phimix_ode_cores
   use phimix_ode_routines
   use phimix_ode_states, only: run, start
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   implicit none
   private
   public :: phimix_ode

   type, extends(ode_core) :: phimix_ode
   contains
      generic :: init => init_routine, init_system
      generic :: init_z => init_routine_z, init_system_z
      generic :: init_linear => init_weights, init_linear_system
      generic :: init_linear_z => init_weights_z, init_linear_system_z
      generic :: restart => restart_real, restart_z
      generic :: advance => advance_real, advance_z
      generic :: step => step_real, step_z
      procedure, non_overridable, private :: init_routine, init_system, init_routine_z
      procedure, non_overridable, private :: init_system_z, init_weights, init_linear_system
      procedure, non_overridable, private :: init_weights_z, init_linear_system_z, restart_real
      procedure, non_overridable, private :: restart_z, advance_real, advance_z, step_real, step_z
   end type phimix_ode

contains

   subroutine init_routine(self, rhs, t0, u0, rtol, atol, method, fixed_step, autonomous, &
      precision, threads, stat, errmsg, comm)
      procedure(phimix_rhs_routine) :: rhs
      real(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init'
      include 'twins/init_start.inc'
      user%rhs => rhs
      include 'twins/init_end.inc'
   end subroutine init_routine

   subroutine init_routine_z(self, rhs, t0, u0, rtol, atol, method, fixed_step, autonomous, &
      precision, threads, stat, errmsg, comm)
      procedure(phimix_rhs_routine_z) :: rhs
      complex(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init_z'
      include 'twins/init_start.inc'
      user%rhs_z => rhs
      include 'twins/init_end.inc'
   end subroutine init_routine_z

   ! The integrator points to the system, which must be a target that outlives it.
   subroutine init_system(self, system, t0, u0, rtol, atol, method, fixed_step, autonomous, &
      precision, threads, stat, errmsg, comm)
      class(phimix_ode_system), intent(inout), target :: system
      real(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init'
      include 'twins/init_start.inc'
      user%system => system
      user%real_system => system
      include 'twins/init_end.inc'
   end subroutine init_system

   subroutine init_system_z(self, system, t0, u0, rtol, atol, method, fixed_step, autonomous, &
      precision, threads, stat, errmsg, comm)
      class(phimix_ode_system_z), intent(inout), target :: system
      complex(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init_z'
      include 'twins/init_start.inc'
      user%system => system
      user%complex_system => system
      include 'twins/init_end.inc'
   end subroutine init_system_z

   ! For u' = (sum over k of weight(k) terms(k)) u. Terms that are split across processes split u.
   subroutine init_weights(self, terms, weights, t0, u0, rtol, atol, method, fixed_step, &
      precision, threads, stat, errmsg)
      procedure(phimix_weights_routine) :: weights
      real(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init_linear'
      include 'twins/init_linear_start.inc'
      user%weights => weights
      include 'twins/init_linear_end.inc'
   end subroutine init_weights

   subroutine init_linear_system(self, terms, system, t0, u0, rtol, atol, method, fixed_step, &
      precision, threads, stat, errmsg)
      class(phimix_linear_system), intent(inout), target :: system
      real(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init_linear'
      include 'twins/init_linear_start.inc'
      user%system => system
      user%linear => system
      include 'twins/init_linear_end.inc'
   end subroutine init_linear_system

   subroutine init_weights_z(self, terms, weights, t0, u0, rtol, atol, method, fixed_step, &
      precision, threads, stat, errmsg)
      procedure(phimix_weights_routine_z) :: weights
      complex(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init_linear_z'
      include 'twins/init_linear_start.inc'
      user%weights_z => weights
      include 'twins/init_linear_end.inc'
   end subroutine init_weights_z

   subroutine init_linear_system_z(self, terms, system, t0, u0, rtol, atol, method, fixed_step, &
      precision, threads, stat, errmsg)
      class(phimix_linear_system_z), intent(inout), target :: system
      complex(c_double), intent(in), target :: u0(:)
      character(*), parameter :: caller = 'phimix_ode%init_linear_z'
      include 'twins/init_linear_start.inc'
      user%system => system
      user%linear_z => system
      include 'twins/init_linear_end.inc'
   end subroutine init_linear_system_z

   subroutine restart_real(self, t, u, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(in), target :: u(:)
      include 'twins/restart.inc'
   end subroutine restart_real

   subroutine restart_z(self, t, u, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(in), target :: u(:)
      include 'twins/restart.inc'
   end subroutine restart_z

   subroutine advance_real(self, t, u, t_reached, event, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: u(:)
      include 'twins/advance.inc'
   end subroutine advance_real

   subroutine advance_z(self, t, u, t_reached, event, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: u(:)
      include 'twins/advance.inc'
   end subroutine advance_z

   subroutine step_real(self, t, u, t_reached, event, stat, errmsg)
      real(c_double), intent(in) :: t
      real(c_double), intent(inout), target :: u(:)
      include 'twins/step.inc'
   end subroutine step_real

   subroutine step_z(self, t, u, t_reached, event, stat, errmsg)
      real(c_double), intent(in) :: t
      complex(c_double), intent(inout), target :: u(:)
      include 'twins/step.inc'
   end subroutine step_z
end module phimix_odes
