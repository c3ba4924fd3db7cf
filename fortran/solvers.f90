! type(phimix_solver): options, workspace and statistics.
module phimix_solvers
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, widen
   use phimix_backend
   use phimix_constants, only: phimix_error_memory, phimix_precision_auto
   use phimix_outcomes, only: outcome
   use phimix_raw
   implicit none
   private
   public :: phimix_solver, phimix_progress_routine, phimix_set_thread_cache, solver_loan
   public :: solver_state, borrowed_solver, configure_solver, put_count

   abstract interface
      ! cancel is false on entry.
      subroutine phimix_progress_routine(fraction, cancel)
         import
         real(c_double), intent(in) :: fraction
         logical, intent(inout) :: cancel
      end subroutine phimix_progress_routine
   end interface

   ! C has no getters, so the options that one call can override are remembered here.
   type :: solver_state
      type(c_ptr) :: handle = c_null_ptr
      real(c_double) :: rtol = 1e-8_c_double, atol = 0
      integer(c_int) :: precision = phimix_precision_auto ! of a schedule, its lowest
      logical :: scheduled = .false.
      integer(c_int) :: m_chop1 = 0, m_chop2 = 0
      logical :: borrowed = .false. ! it belongs to an integrator
      logical :: refused = .false. ! the latest call ended before C heard of it
      procedure(phimix_progress_routine), pointer, nopass :: progress => null()
   end type solver_state

   ! Copies made by assignment share one state, so there is no finalizer.
   type :: phimix_solver
      private
      integer(c_int64_t) :: token = 0
   contains
      procedure, non_overridable :: init, set_tolerance, set_precision, set_schedule, set_basis_size
      procedure, non_overridable :: set_ortho_length, set_memory_limit, set_work_limit, set_progress
      procedure, non_overridable :: set_controller, set_simulation, set_engine, engine_used
      procedure, non_overridable :: set_strict, met_tolerance, set_norm, set_threads, set_learning
      procedure, non_overridable :: set_recovery, reset, error_estimate, destroy
      procedure, non_overridable :: count => total
   end type phimix_solver

   ! The C solver for one call, with that call's own options in force: the user's, a temporary
   ! one, or none if the defaults will do.
   type :: solver_loan
      type(c_ptr) :: handle = c_null_ptr
      type(phimix_solver), private :: lender
      logical, private :: temporary = .false., new_tolerance = .false., new_precision = .false.
   contains
      procedure :: borrow, give_back
   end type solver_loan

contains

   ! Compiled programs depend on this list of arguments, so a new option gets only a setter.
   subroutine init(self, rtol, atol, precision, basis_size, ortho_length, memory_limit, &
      work_limit, progress, threads, learning, controller, simulation, stat, errmsg, engine, &
      strict, norm, recovery)
      class(phimix_solver), intent(inout) :: self
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision, basis_size, ortho_length, threads, controller
      integer, intent(in), optional :: engine, norm
      logical, intent(in), optional :: learning, simulation, strict, recovery
      class(*), intent(in), optional :: memory_limit, work_limit
      procedure(phimix_progress_routine), optional :: progress
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call create(self, ending)
      call keep_tolerance(self, rtol, atol, ending)
      if (present(precision)) call keep_precision(self, precision, ending)
      if (present(basis_size)) call put_count(self, c_solver_set_basis_size, basis_size, ending)
      if (present(ortho_length)) &
         call put_count(self, c_solver_set_ortho_length, ortho_length, ending)
      if (present(memory_limit)) &
         call put_limit(self, c_solver_set_memory_limit, 'memory_limit', memory_limit, ending)
      if (present(work_limit)) &
         call put_limit(self, c_solver_set_work_limit, 'work_limit', work_limit, ending)
      if (present(threads)) call put_count(self, c_solver_set_threads, threads, ending)
      if (present(controller)) call put_count(self, c_solver_set_controller, controller, ending)
      if (present(engine)) call put_count(self, c_solver_set_engine, engine, ending)
      if (present(norm)) call put_count(self, c_solver_set_norm, norm, ending)
      if (present(strict)) call put_count(self, c_solver_set_strict, merge(1, 0, strict), ending)
      if (present(simulation)) &
         call put_count(self, c_solver_set_simulation, merge(1, 0, simulation), ending)
      if (present(learning)) &
         call put_count(self, c_solver_set_learning, merge(1, 0, learning), ending)
      if (present(recovery)) &
         call put_count(self, c_solver_set_recovery, merge(1, 0, recovery), ending)
      call keep_progress(self, progress, ending)
      if (.not. ending%ok()) call self%destroy()
      call ending%report('phimix_solver%init', stat, errmsg)
   end subroutine init

   subroutine set_tolerance(self, rtol, atol, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_tolerance(self, rtol, atol, ending)
      call ending%report('phimix_solver%set_tolerance', stat, errmsg)
   end subroutine set_tolerance

   subroutine set_precision(self, precision, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: precision
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_precision(self, precision, ending)
      call ending%report('phimix_solver%set_precision', stat, errmsg)
   end subroutine set_precision

   subroutine set_schedule(self, m_chop1, m_chop2, lowest, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: m_chop1, m_chop2, lowest
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(solver_state), pointer :: state
      state => state_of(self)
      if (ready(self, ending)) call ending%take(c_solver_set_schedule(state%handle, &
         narrow(m_chop1), narrow(m_chop2), narrow(lowest)))
      if (ending%ok()) then
         state%scheduled = .true.
         state%m_chop1 = narrow(m_chop1)
         state%m_chop2 = narrow(m_chop2)
         state%precision = narrow(lowest)
      end if
      call ending%report('phimix_solver%set_schedule', stat, errmsg)
   end subroutine set_schedule

   subroutine set_basis_size(self, vectors, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: vectors
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_basis_size, vectors, ending)
      call ending%report('phimix_solver%set_basis_size', stat, errmsg)
   end subroutine set_basis_size

   subroutine set_ortho_length(self, length, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: length
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_ortho_length, length, ending)
      call ending%report('phimix_solver%set_ortho_length', stat, errmsg)
   end subroutine set_ortho_length

   subroutine set_memory_limit(self, bytes, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      class(*), intent(in) :: bytes
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_limit(self, c_solver_set_memory_limit, 'bytes', bytes, ending)
      call ending%report('phimix_solver%set_memory_limit', stat, errmsg)
   end subroutine set_memory_limit

   subroutine set_work_limit(self, products, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      class(*), intent(in) :: products
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_limit(self, c_solver_set_work_limit, 'products', products, ending)
      call ending%report('phimix_solver%set_work_limit', stat, errmsg)
   end subroutine set_work_limit

   subroutine set_progress(self, progress, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      procedure(phimix_progress_routine), optional :: progress
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call keep_progress(self, progress, ending)
      call ending%report('phimix_solver%set_progress', stat, errmsg)
   end subroutine set_progress

   subroutine set_threads(self, threads, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: threads
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_threads, threads, ending)
      call ending%report('phimix_solver%set_threads', stat, errmsg)
   end subroutine set_threads

   subroutine set_learning(self, learning, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      logical, intent(in) :: learning
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_learning, merge(1, 0, learning), ending)
      call ending%report('phimix_solver%set_learning', stat, errmsg)
   end subroutine set_learning

   subroutine set_recovery(self, recovery, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      logical, intent(in) :: recovery
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_recovery, merge(1, 0, recovery), ending)
      call ending%report('phimix_solver%set_recovery', stat, errmsg)
   end subroutine set_recovery

   ! For the solvers that this thread keeps for the Expokit and Fortran 77 calls.
   subroutine phimix_set_thread_cache(cache, stat, errmsg)
      logical, intent(in) :: cache
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call ending%take(c_set_thread_cache(merge(1_c_int, 0_c_int, cache)))
      call ending%report('phimix_set_thread_cache', stat, errmsg)
   end subroutine phimix_set_thread_cache

   subroutine set_controller(self, controller, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: controller
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_controller, controller, ending)
      call ending%report('phimix_solver%set_controller', stat, errmsg)
   end subroutine set_controller

   subroutine set_engine(self, engine, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: engine
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_engine, engine, ending)
      call ending%report('phimix_solver%set_engine', stat, errmsg)
   end subroutine set_engine

   subroutine set_norm(self, norm, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(in) :: norm
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_norm, norm, ending)
      call ending%report('phimix_solver%set_norm', stat, errmsg)
   end subroutine set_norm

   subroutine set_strict(self, strict, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      logical, intent(in) :: strict
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_strict, merge(1, 0, strict), ending)
      call ending%report('phimix_solver%set_strict', stat, errmsg)
   end subroutine set_strict

   subroutine set_simulation(self, simulation, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      logical, intent(in) :: simulation
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call put_count(self, c_solver_set_simulation, merge(1, 0, simulation), ending)
      call ending%report('phimix_solver%set_simulation', stat, errmsg)
   end subroutine set_simulation

   subroutine reset(self, stat, errmsg)
      class(phimix_solver), intent(inout) :: self
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      if (ready(self, ending)) call ending%take(c_solver_reset(handle_of(self)))
      call ending%report('phimix_solver%reset', stat, errmsg)
   end subroutine reset

   real(c_double) function error_estimate(self)
      class(phimix_solver), intent(in) :: self
      error_estimate = c_solver_error_estimate(reporter_of(self))
   end function error_estimate

   logical function met_tolerance(self)
      class(phimix_solver), intent(in) :: self
      met_tolerance = c_solver_met_tolerance(reporter_of(self)) /= 0
   end function met_tolerance

   integer function engine_used(self)
      class(phimix_solver), intent(in) :: self
      engine_used = c_solver_engine_used(reporter_of(self))
   end function engine_used

   integer(c_int64_t) function total(self, counter)
      class(phimix_solver), intent(in) :: self
      integer, intent(in) :: counter
      total = c_solver_count(handle_of(self), narrow(counter))
   end function total

   subroutine destroy(self)
      class(phimix_solver), intent(inout) :: self
      type(solver_state), pointer :: state
      state => state_of(self)
      if (associated(state)) then
         if (.not. state%borrowed) then
            if (c_associated(c_handle_close(self%token))) call free_state(state)
         end if
      end if
      self%token = 0
   end subroutine destroy

   subroutine free_state(state)
      type(solver_state), intent(inout), pointer :: state
      call c_solver_destroy(state%handle)
      deallocate (state)
   end subroutine free_state

   ! Null if the solver is empty, stale or undefined.
   function state_of(self) result(state)
      type(phimix_solver), intent(in) :: self
      type(solver_state), pointer :: state
      type(c_ptr) :: address
      address = c_handle_find(self%token)
      state => null()
      if (c_associated(address)) call c_f_pointer(address, state)
   end function state_of

   type(c_ptr) function handle_of(self)
      type(phimix_solver), intent(in) :: self
      type(solver_state), pointer :: state
      state => state_of(self)
      handle_of = c_null_ptr
      if (associated(state)) handle_of = state%handle
   end function handle_of

   ! The handle, if C has heard of the latest call. For a null one, C reports no result.
   type(c_ptr) function reporter_of(self)
      type(phimix_solver), intent(in) :: self
      type(solver_state), pointer :: state
      state => state_of(self)
      reporter_of = c_null_ptr
      if (.not. associated(state)) return
      if (.not. state%refused) reporter_of = state%handle
   end function reporter_of

   ! A name for a solver that has another owner. Destroying it only empties the name.
   type(phimix_solver) function borrowed_solver(token)
      integer(c_int64_t), intent(in) :: token
      borrowed_solver%token = token
   end function borrowed_solver

   ! The options that an integrator's init passes on.
   subroutine configure_solver(solver, precision, threads, ending)
      type(phimix_solver), value :: solver
      integer, intent(in), optional :: precision, threads
      type(outcome), intent(inout) :: ending
      if (present(precision)) call keep_precision(solver, precision, ending)
      if (present(threads)) call put_count(solver, c_solver_set_threads, threads, ending)
   end subroutine configure_solver

   subroutine create(self, ending)
      type(phimix_solver), intent(inout) :: self
      type(outcome), intent(inout) :: ending
      type(solver_state), pointer :: state
      integer :: stat
      call self%destroy()
      allocate (state, stat=stat)
      if (stat == 0) self%token = c_handle_open(c_loc(state))
      if (stat == 0 .and. self%token == 0) deallocate (state)
      if (self%token == 0) call ending%fail(phimix_error_memory, 'no room for a solver')
      if (ending%ok()) call ending%take(c_solver_create(state%handle))
   end subroutine create

   ! True if the solver exists and nothing has failed so far.
   logical function ready(self, ending)
      type(phimix_solver), intent(in) :: self
      type(outcome), intent(inout) :: ending
      if (.not. associated(state_of(self))) &
         call ending%refuse('the solver is not initialised, or a copy of it has been destroyed')
      ready = ending%ok()
   end function ready

   ! Tells C alone. A part that is absent has its remembered value.
   subroutine put_tolerance(state, rtol, atol, ending)
      type(solver_state), intent(in) :: state
      real(c_double), intent(in), optional :: rtol, atol
      type(outcome), intent(inout) :: ending
      real(c_double) :: relative, absolute
      relative = state%rtol
      absolute = state%atol
      if (present(rtol)) relative = rtol
      if (present(atol)) absolute = atol
      call ending%take(c_solver_set_tolerance(state%handle, relative, absolute))
   end subroutine put_tolerance

   subroutine keep_tolerance(self, rtol, atol, ending)
      type(phimix_solver), intent(inout) :: self
      real(c_double), intent(in), optional :: rtol, atol
      type(outcome), intent(inout) :: ending
      type(solver_state), pointer :: state
      state => state_of(self)
      if (ready(self, ending)) call put_tolerance(state, rtol, atol, ending)
      if (.not. ending%ok()) return
      if (present(rtol)) state%rtol = rtol
      if (present(atol)) state%atol = atol
   end subroutine keep_tolerance

   subroutine keep_precision(self, precision, ending)
      type(phimix_solver), intent(inout) :: self
      integer, intent(in) :: precision
      type(outcome), intent(inout) :: ending
      type(solver_state), pointer :: state
      state => state_of(self)
      call put_count(self, c_solver_set_precision, precision, ending)
      if (.not. ending%ok()) return
      state%scheduled = .false.
      state%precision = narrow(precision)
   end subroutine keep_precision

   subroutine put_count(self, setter, number, ending)
      type(phimix_solver), intent(inout) :: self
      procedure(c_solver_set_basis_size) :: setter
      integer, intent(in) :: number
      type(outcome), intent(inout) :: ending
      if (ready(self, ending)) call ending%take(setter(handle_of(self), narrow(number)))
   end subroutine put_count

   subroutine put_limit(self, setter, name, limit, ending)
      type(phimix_solver), intent(inout) :: self
      procedure(c_solver_set_work_limit) :: setter
      character(*), intent(in) :: name
      class(*), intent(in) :: limit
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: wide
      call widen(name, limit, wide, ending)
      if (ready(self, ending)) call ending%take(setter(handle_of(self), wide))
   end subroutine put_limit

   subroutine keep_progress(self, progress, ending)
      type(phimix_solver), intent(inout) :: self
      procedure(phimix_progress_routine), optional :: progress
      type(outcome), intent(inout) :: ending
      type(c_funptr) :: callback
      type(solver_state), pointer :: state
      state => state_of(self)
      if (.not. ready(self, ending)) return
      callback = c_null_funptr
      if (present(progress)) then
         state%progress => progress
         callback = c_funloc(progress_from_c)
      end if
      call ending%take(c_solver_set_progress(state%handle, callback, c_loc(state)))
   end subroutine keep_progress

   integer(c_int) function progress_from_c(fraction, context) bind(c, name='')
      real(c_double), value :: fraction
      type(c_ptr), value :: context
      type(solver_state), pointer :: state
      logical :: cancel
      call c_f_pointer(context, state)
      cancel = .false.
      call state%progress(fraction, cancel)
      progress_from_c = merge(1_c_int, 0_c_int, cancel)
   end function progress_from_c

   ! The last step before the C call, which is to be made if and only if `ending` is still ok.
   subroutine borrow(self, solver, rtol, atol, precision, ending)
      class(solver_loan), intent(inout) :: self
      type(phimix_solver), intent(inout), optional :: solver
      real(c_double), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      type(outcome), intent(inout) :: ending
      type(solver_state), pointer :: state
      if (present(solver)) then
         self%lender = solver
      else
         self%temporary = present(rtol) .or. present(atol) .or. present(precision)
         if (.not. self%temporary) return
         call create(self%lender, ending)
      end if
      state => state_of(self%lender)
      if (ready(self%lender, ending)) then
         self%handle = state%handle
         self%new_tolerance = present(rtol) .or. present(atol)
         self%new_precision = present(precision)
      end if
      if (self%new_tolerance) call put_tolerance(state, rtol, atol, ending)
      if (self%new_precision) call put_count(self%lender, c_solver_set_precision, precision, ending)
      if (associated(state)) state%refused = .not. ending%ok()
   end subroutine borrow

   subroutine give_back(self, ending)
      class(solver_loan), intent(inout) :: self
      type(outcome), intent(inout) :: ending
      if (self%new_tolerance) call put_tolerance(state_of(self%lender), ending=ending)
      if (self%new_precision) call restore_precision(state_of(self%lender), ending)
      if (self%temporary) call self%lender%destroy()
   end subroutine give_back

   subroutine restore_precision(state, ending)
      type(solver_state), intent(in) :: state
      type(outcome), intent(inout) :: ending
      if (state%scheduled) then
         call ending%take(c_solver_set_schedule(state%handle, state%m_chop1, state%m_chop2, &
            state%precision))
      else
         call ending%take(c_solver_set_precision(state%handle, state%precision))
      end if
   end subroutine restore_precision
end module phimix_solvers
