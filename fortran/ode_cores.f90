! The part of an integrator that is the same for a real and a complex state: options and statistics.
module phimix_ode_cores
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view, widen
   use phimix_communicators, only: phimix_communicator
   use phimix_ode_matrices
   use phimix_ode_routines
   use phimix_ode_states
   use phimix_operator_cores, only: expect_length, expect_type, hold_operator, operator_handle, &
      release_operator
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: outcome
   use phimix_raw_ode
   use phimix_settings, only: copy_pattern, pattern
   use phimix_solvers, only: borrowed_solver, configure_solver, phimix_solver
   implicit none
   private
   public :: ode_core, build, state_of

   ! Copies made by assignment share one state, so there is no finalizer.
   type, abstract :: ode_core
      private
      integer(c_int64_t) :: token = 0
   contains
      generic :: set_jacobian_csr => set_jacobian_csr_32, set_jacobian_csr_64
      generic :: set_jacobian_differences => set_coloured_32, set_coloured_64, set_directional, &
         set_coloured_band
      procedure, non_overridable :: set_jacobian_dense, set_jacobian_banded, set_mass
      procedure, non_overridable :: set_preconditioner, set_nonnegative, set_jacobian_product
      procedure, non_overridable :: set_time_derivative, set_linear_part, set_autonomous, set_roots
      procedure, non_overridable :: set_method, set_reformulation, set_tolerance, set_fixed_step
      procedure, non_overridable :: set_first_step, set_largest_step, set_stop_time, set_step_limit
      procedure, non_overridable :: set_schedule, set_gamma, roots_found, last_step, next_step
      procedure, non_overridable :: solver, destroy
      procedure, non_overridable :: count => total
      procedure, non_overridable, private :: set_jacobian_csr_32, set_jacobian_csr_64
      procedure, non_overridable, private :: set_coloured_32, set_coloured_64, set_coloured_band
      procedure, non_overridable, private :: set_directional
   end type ode_core

contains

   subroutine build(self, user, t0, u0, rtol, atol, method, fixed_step, autonomous, precision, &
      threads, comm, ending, terms)
      class(ode_core), intent(inout) :: self
      type(user_problem), intent(in) :: user
      real(c_double), intent(in) :: t0
      type(view), intent(in) :: u0
      real(c_double), intent(in), optional :: rtol, atol(..), fixed_step
      integer, intent(in), optional :: method, precision, threads
      logical, intent(in), optional :: autonomous
      type(phimix_communicator), intent(in), optional :: comm
      type(outcome), intent(inout) :: ending
      type(phimix_operator), intent(in), optional :: terms(:)
      call create(self%token, user, u0, comm, ending, terms)
      call keep_tolerance(state_of(self), rtol, atol, ending)
      call put_choice(state_of(self), c_ode_set_method, method, ending)
      call put_number(state_of(self), c_ode_set_fixed_step, fixed_step, ending)
      if (present(autonomous)) &
         call put_choice(state_of(self), c_ode_set_autonomous, merge(1, 0, autonomous), ending)
      if (ending%ok()) call configure_solver(self%solver(), precision, threads, ending)
      call start(state_of(self), t0, u0, ending)
      if (.not. ending%ok()) call self%destroy()
   end subroutine build

   function state_of(self) result(state)
      class(ode_core), intent(in) :: self
      type(ode_state), pointer :: state
      state => find_state(self%token)
   end function state_of

   subroutine set_jacobian_csr_32(self, row_start, column, jacobian, stat, errmsg)
      integer(c_int32_t), intent(in) :: row_start(:), column(:)
      include 'twins/jacobian_csr.inc'
   end subroutine set_jacobian_csr_32

   subroutine set_jacobian_csr_64(self, row_start, column, jacobian, stat, errmsg)
      integer(c_int64_t), intent(in) :: row_start(:), column(:)
      include 'twins/jacobian_csr.inc'
   end subroutine set_jacobian_csr_64

   subroutine set_coloured_32(self, row_start, column, stat, errmsg)
      integer(c_int32_t), intent(in) :: row_start(:), column(:)
      include 'twins/jacobian_differences.inc'
   end subroutine set_coloured_32

   subroutine set_coloured_64(self, row_start, column, stat, errmsg)
      integer(c_int64_t), intent(in) :: row_start(:), column(:)
      include 'twins/jacobian_differences.inc'
   end subroutine set_coloured_64

   subroutine set_jacobian_dense(self, jacobian, stat, errmsg)
      class(ode_core), intent(inout) :: self
      procedure(phimix_jacobian_matrix_routine), optional :: jacobian
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_band(state_of(self), filled=.true., jacobian=jacobian, ending=ending)
      call ending%report('phimix_ode%set_jacobian_dense', stat, errmsg)
   end subroutine set_jacobian_dense

   subroutine set_jacobian_banded(self, lower, upper, jacobian, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(in) :: lower, upper
      procedure(phimix_jacobian_matrix_routine), optional :: jacobian
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_band(state_of(self), lower, upper, .true., jacobian, ending)
      call ending%report('phimix_ode%set_jacobian_banded', stat, errmsg)
   end subroutine set_jacobian_banded

   subroutine set_coloured_band(self, lower, upper, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(in) :: lower, upper
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_band(state_of(self), lower, upper, .false., ending=ending)
      call ending%report('phimix_ode%set_jacobian_differences', stat, errmsg)
   end subroutine set_coloured_band

   subroutine set_directional(self, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(ode_state), pointer :: state
      state => state_of(self)
      if (ready(state, ending)) &
         call ending%take(c_ode_set_jacobian_product(state%handle, c_null_funptr))
      call ending%report('phimix_ode%set_jacobian_differences', stat, errmsg)
   end subroutine set_directional

   subroutine set_jacobian_product(self, product, stat, errmsg)
      class(ode_core), intent(inout) :: self
      procedure(phimix_jacobian_product_routine), optional :: product
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(ode_state), pointer :: state
      state => state_of(self)
      call expect_routine(state, 'product', present(product), ending)
      if (ending%ok()) &
         call ending%take(c_ode_set_jacobian_product(state%handle, c_funloc(product_from_c)))
      if (ending%ok()) state%user%product => null()
      if (ending%ok() .and. present(product)) state%user%product => product
      call ending%report('phimix_ode%set_jacobian_product', stat, errmsg)
   end subroutine set_jacobian_product

   subroutine set_time_derivative(self, derivative, stat, errmsg)
      class(ode_core), intent(inout) :: self
      procedure(phimix_time_derivative_routine), optional :: derivative
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(ode_state), pointer :: state
      state => state_of(self)
      call expect_routine(state, 'derivative', present(derivative), ending)
      if (ending%ok()) &
         call ending%take(c_ode_set_time_derivative(state%handle, c_funloc(derivative_from_c)))
      if (ending%ok()) state%user%derivative => null()
      if (ending%ok() .and. present(derivative)) state%user%derivative => derivative
      call ending%report('phimix_ode%set_time_derivative', stat, errmsg)
   end subroutine set_time_derivative

   ! The integrator keeps the contents of l, whatever becomes of that variable.
   subroutine set_linear_part(self, l, stat, errmsg)
      class(ode_core), intent(inout) :: self
      type(phimix_operator), intent(in) :: l
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(ode_state), pointer :: state
      state => state_of(self)
      if (ready(state, ending)) then
         call expect_length(l, 'the number of unknowns', int(state%user%length, c_int64_t), &
            ending)
         call expect_type(l, 'the state', state%is_complex, ending)
      end if
      if (withdraws(state, ending)) &
         call ending%take_agreed(c_ode_set_linear_part(state%handle, c_null_ptr))
      if (ending%ok()) &
         call ending%take(c_ode_set_linear_part(state%handle, operator_handle(l)))
      if (ending%ok()) then
         call release_operator(state%linear_part)
         state%linear_part = hold_operator(l)
      end if
      call ending%report('phimix_ode%set_linear_part', stat, errmsg)
   end subroutine set_linear_part

   subroutine set_mass(self, mass, stat, errmsg)
      class(ode_core), intent(inout) :: self
      type(phimix_operator), intent(in), optional :: mass
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_mass(state_of(self), mass, ending)
      call ending%report('phimix_ode%set_mass', stat, errmsg)
   end subroutine set_mass

   ! The integrator points to `preconditioner`, which must be a target that outlives it. With neither
   ! that nor a routine, it is removed.
   subroutine set_preconditioner(self, precondition, preconditioner, stat, errmsg)
      class(ode_core), intent(inout) :: self
      procedure(phimix_precondition_routine), optional :: precondition
      class(phimix_preconditioner), intent(inout), target, optional :: preconditioner
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_preconditioner(state_of(self), precondition, preconditioner, ending)
      call ending%report('phimix_ode%set_preconditioner', stat, errmsg)
   end subroutine set_preconditioner

   subroutine set_nonnegative(self, flag, stat, errmsg)
      class(ode_core), intent(inout) :: self
      logical, intent(in) :: flag(..)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_signs(state_of(self), flag, ending)
      call ending%report('phimix_ode%set_nonnegative', stat, errmsg)
   end subroutine set_nonnegative

   subroutine set_autonomous(self, autonomous, stat, errmsg)
      class(ode_core), intent(inout) :: self
      logical, intent(in) :: autonomous
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_choice(state_of(self), c_ode_set_autonomous, merge(1, 0, autonomous), ending)
      call ending%report('phimix_ode%set_autonomous', stat, errmsg)
   end subroutine set_autonomous

   subroutine set_roots(self, count, roots, direction, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(in) :: count
      procedure(phimix_root_routine), optional :: roots
      integer, intent(in), optional :: direction(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_roots(state_of(self), count, roots, direction, ending)
      call ending%report('phimix_ode%set_roots', stat, errmsg)
   end subroutine set_roots

   subroutine set_method(self, method, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(in) :: method
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_choice(state_of(self), c_ode_set_method, method, ending)
      call ending%report('phimix_ode%set_method', stat, errmsg)
   end subroutine set_method

   subroutine set_reformulation(self, reformulation, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(in) :: reformulation
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_choice(state_of(self), c_ode_set_reformulation, reformulation, ending)
      call ending%report('phimix_ode%set_reformulation', stat, errmsg)
   end subroutine set_reformulation

   subroutine set_tolerance(self, rtol, atol, stat, errmsg)
      class(ode_core), intent(inout) :: self
      real(c_double), intent(in), optional :: rtol, atol(..)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_tolerance(state_of(self), rtol, atol, ending)
      call ending%report('phimix_ode%set_tolerance', stat, errmsg)
   end subroutine set_tolerance

   subroutine set_fixed_step(self, h, stat, errmsg)
      class(ode_core), intent(inout) :: self
      real(c_double), intent(in) :: h
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_number(state_of(self), c_ode_set_fixed_step, h, ending)
      call ending%report('phimix_ode%set_fixed_step', stat, errmsg)
   end subroutine set_fixed_step

   subroutine set_first_step(self, h, stat, errmsg)
      class(ode_core), intent(inout) :: self
      real(c_double), intent(in) :: h
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_number(state_of(self), c_ode_set_first_step, h, ending)
      call ending%report('phimix_ode%set_first_step', stat, errmsg)
   end subroutine set_first_step

   subroutine set_largest_step(self, h, stat, errmsg)
      class(ode_core), intent(inout) :: self
      real(c_double), intent(in) :: h
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_number(state_of(self), c_ode_set_largest_step, h, ending)
      call ending%report('phimix_ode%set_largest_step', stat, errmsg)
   end subroutine set_largest_step

   subroutine set_stop_time(self, t, stat, errmsg)
      class(ode_core), intent(inout) :: self
      real(c_double), intent(in) :: t
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_number(state_of(self), c_ode_set_stop_time, t, ending)
      call ending%report('phimix_ode%set_stop_time', stat, errmsg)
   end subroutine set_stop_time

   subroutine set_step_limit(self, steps, stat, errmsg)
      class(ode_core), intent(inout) :: self
      class(*), intent(in) :: steps
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      integer(c_int64_t) :: wide
      type(outcome) :: ending
      type(ode_state), pointer :: state
      state => state_of(self)
      call widen('steps', steps, wide, ending)
      if (ready(state, ending)) call ending%take(c_ode_set_step_limit(state%handle, wide))
      call ending%report('phimix_ode%set_step_limit', stat, errmsg)
   end subroutine set_step_limit

   subroutine set_schedule(self, engine_call, m_chop1, m_chop2, lowest, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(in) :: engine_call, m_chop1, m_chop2, lowest
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(ode_state), pointer :: state
      state => state_of(self)
      if (ready(state, ending)) call ending%take(c_ode_set_schedule(state%handle, &
         narrow(engine_call), narrow(m_chop1), narrow(m_chop2), narrow(lowest)))
      call ending%report('phimix_ode%set_schedule', stat, errmsg)
   end subroutine set_schedule

   subroutine set_gamma(self, gamma, mu, stat, errmsg)
      class(ode_core), intent(inout) :: self
      integer, intent(in) :: gamma
      real(c_double), intent(in), optional :: mu
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_gamma(state_of(self), gamma, mu, ending)
      call ending%report('phimix_ode%set_gamma', stat, errmsg)
   end subroutine set_gamma

   subroutine roots_found(self, found, stat, errmsg)
      class(ode_core), intent(in) :: self
      integer, intent(inout) :: found(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call get_roots(state_of(self), found, ending)
      call ending%report('phimix_ode%roots_found', stat, errmsg)
   end subroutine roots_found

   real(c_double) function last_step(self)
      class(ode_core), intent(in) :: self
      type(ode_state), pointer :: state
      state => state_of(self)
      last_step = 0
      if (associated(state)) last_step = c_ode_last_step(state%handle)
   end function last_step

   real(c_double) function next_step(self)
      class(ode_core), intent(in) :: self
      type(ode_state), pointer :: state
      state => state_of(self)
      next_step = 0
      if (associated(state)) next_step = c_ode_next_step(state%handle)
   end function next_step

   integer(c_int64_t) function total(self, counter)
      class(ode_core), intent(in) :: self
      integer, intent(in) :: counter
      type(ode_state), pointer :: state
      state => state_of(self)
      total = -1
      if (associated(state)) total = c_ode_count(state%handle, narrow(counter))
   end function total

   ! Empty if the integrator is.
   type(phimix_solver) function solver(self)
      class(ode_core), intent(in) :: self
      type(phimix_solver) :: empty
      type(ode_state), pointer :: state
      state => state_of(self)
      solver = empty
      if (associated(state)) solver = borrowed_solver(state%solver_token)
   end function solver

   subroutine destroy(self)
      class(ode_core), intent(inout) :: self
      call release(self%token)
   end subroutine destroy
end module phimix_ode_cores
