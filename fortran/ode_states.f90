! What an integrator keeps on the Fortran side, and the work of checking and passing its arrays.
! Each routine takes a state that may be null, and does nothing once `ending` has failed but
! tell the other processes, in the way that phimix_communicators describes.
module phimix_ode_states
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view
   use phimix_backend
   use phimix_communicators, only: phimix_communicator, share_routine
   use phimix_constants, only: phimix_event_none, phimix_gamma_log_norm
   use phimix_ode_routines
   use phimix_ode_terms, only: create_linear, release_terms, withdraw_terms
   use phimix_operator_cores, only: is_distributed, release_operator
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: expect_default_integer, has_room, outcome
   use phimix_raw_z
   use phimix_settings, only: expect_pattern, pattern, put_pattern, put_tolerances, tolerances
   use phimix_solvers, only: solver_state
   implicit none
   private
   public :: ode_state, find_state, create, release, ready, withdraws, expect_routine, start, run
   public :: put_choice, put_number, put_gamma, keep_tolerance, keep_pattern, keep_roots, get_roots

   type :: ode_state
      type(c_ptr) :: handle = c_null_ptr
      type(user_problem) :: user
      type(solver_state) :: solver = solver_state(borrowed=.true.)
      integer(c_int64_t) :: solver_token = 0
      integer(c_int64_t) :: linear_part = 0 ! a hold on the latest operator to be given as one
      integer(c_int64_t), allocatable :: terms(:) ! holds on those that are matrix-free
      logical :: is_complex = .false., distributed = .false.
      type(tolerances) :: tolerances
      integer(c_int), allocatable :: signs(:) ! room for one for each root function
   end type ode_state

contains

   ! Null if the token is empty, stale or undefined.
   function find_state(token) result(state)
      integer(c_int64_t), intent(in) :: token
      type(ode_state), pointer :: state
      type(c_ptr) :: address
      address = c_handle_find(token)
      state => null()
      if (c_associated(address)) call c_f_pointer(address, state)
   end function find_state

   subroutine create(token, user, u0, comm, ending, terms)
      integer(c_int64_t), intent(inout) :: token
      type(user_problem), intent(in) :: user
      type(view), intent(in) :: u0
      type(phimix_communicator), intent(in), optional :: comm
      type(outcome), intent(inout) :: ending
      type(phimix_operator), intent(in), optional :: terms(:)
      type(ode_state), target :: spare ! lets the other processes hear of a failure
      type(ode_state), pointer :: state
      integer :: stat
      call release(token)
      call expect_default_integer('size(u0)', u0%length, ending)
      if (u0%is_complex) call expect_default_integer('twice size(u0)', 2*u0%length, ending)
      allocate (state, stat=stat)
      if (stat == 0) then
         token = c_handle_open(c_loc(state))
         if (token /= 0) state%solver_token = c_handle_open(c_loc(state%solver))
         if (state%solver_token == 0) stat = 1
         if (token == 0) deallocate (state)
      end if
      if (.not. has_room(stat, 'an integrator', ending)) then
         if (present(comm)) call share(spare, comm, ending)
         if (present(terms)) call withdraw_terms(terms, ending)
         return
      end if
      state%is_complex = u0%is_complex
      state%user = user
      state%user%length = int(u0%length)
      state%user%n = merge(2, 1, u0%is_complex)*state%user%length
      if (present(terms)) then
         call create_linear(terms, u0, state%user, state%handle, state%terms, ending)
         if (ending%ok()) state%distributed = is_distributed(terms(1))
      else if (present(comm)) then
         call share(state, comm, ending)
      else if (u0%is_complex) then
         call ending%take(c_ode_create_z(u0%length, c_funloc(rhs_from_c_z), c_loc(state%user), &
            state%handle))
      else
         call ending%take(c_ode_create(u0%length, c_funloc(rhs_from_c), c_loc(state%user), &
            state%handle))
      end if
      if (ending%ok()) state%solver%handle = c_ode_solver(state%handle)
   end subroutine create

   subroutine share(state, comm, ending)
      type(ode_state), intent(inout), target :: state
      type(phimix_communicator), intent(in) :: comm
      type(outcome), intent(inout) :: ending
      type(c_funptr) :: rhs
      rhs = c_funloc(rhs_from_c)
      if (state%is_complex) rhs = c_funloc(rhs_from_c_z)
      call share_routine(comm, .true., state%is_complex, int(state%user%length, c_int64_t), rhs, &
         c_funloc(combine_for_problem), c_loc(state%user), state%user%combine, state%handle, ending)
      state%distributed = ending%ok()
   end subroutine share

   subroutine release(token)
      integer(c_int64_t), intent(inout) :: token
      type(ode_state), pointer :: state
      type(c_ptr) :: address
      address = c_handle_close(token)
      token = 0
      if (.not. c_associated(address)) return
      call c_f_pointer(address, state)
      address = c_handle_close(state%solver_token)
      call c_ode_destroy(state%handle)
      call release_operator(state%linear_part)
      call release_terms(state%terms)
      deallocate (state)
   end subroutine release

   ! True if the integrator exists and nothing has failed so far.
   logical function ready(state, ending)
      type(ode_state), intent(in), pointer :: state
      type(outcome), intent(inout) :: ending
      if (.not. associated(state)) &
         call ending%refuse('the integrator is not initialised, or a copy of it has been destroyed')
      ready = ending%ok()
   end function ready

   ! True if the call has failed here, and other processes wait for this one in C.
   logical function withdraws(state, ending)
      type(ode_state), intent(in), pointer :: state
      type(outcome), intent(in) :: ending
      withdraws = .false.
      if (associated(state)) withdraws = state%distributed .and. .not. ending%ok()
   end function withdraws

   ! A routine may be left out only if there is a system whose binding can stand in for it.
   subroutine expect_routine(state, name, given, ending)
      type(ode_state), intent(in), pointer :: state
      character(*), intent(in) :: name
      logical, intent(in) :: given
      type(outcome), intent(inout) :: ending
      if (.not. ready(state, ending)) return
      if (.not. (given .or. associated(state%user%system))) &
         call ending%refuse(name//' is absent, and init was not given a phimix_ode_system')
   end subroutine expect_routine

   ! True if u has one element for each unknown, and the call can go on.
   logical function fits(state, u, ending)
      type(ode_state), intent(in), pointer :: state
      type(view), intent(in) :: u
      type(outcome), intent(inout) :: ending
      if (ready(state, ending)) call ending%expect('size(u)', u%length, &
         'the number of unknowns', int(state%user%length, c_int64_t))
      fits = ending%ok()
   end function fits

   subroutine put_choice(state, setter, choice, ending)
      type(ode_state), intent(in), pointer :: state
      procedure(c_ode_set_method) :: setter
      integer, intent(in), optional :: choice
      type(outcome), intent(inout) :: ending
      if (.not. present(choice)) return
      if (ready(state, ending)) call ending%take(setter(state%handle, narrow(choice)))
   end subroutine put_choice

   subroutine put_number(state, setter, number, ending)
      type(ode_state), intent(in), pointer :: state
      procedure(c_ode_set_fixed_step) :: setter
      real(c_double), intent(in), optional :: number
      type(outcome), intent(inout) :: ending
      if (.not. present(number)) return
      if (ready(state, ending)) call ending%take(setter(state%handle, number))
   end subroutine put_number

   subroutine put_gamma(state, gamma, mu, ending)
      type(ode_state), intent(in), pointer :: state
      integer, intent(in) :: gamma
      real(c_double), intent(in), optional :: mu
      type(outcome), intent(inout) :: ending
      real(c_double) :: norm
      norm = 0
      if (present(mu)) then
         norm = mu
      else if (gamma == phimix_gamma_log_norm) then
         call ending%refuse('mu is absent, and phimix_gamma_log_norm needs it')
      end if
      if (ready(state, ending)) call ending%take(c_ode_set_gamma(state%handle, narrow(gamma), norm))
   end subroutine put_gamma

   subroutine keep_tolerance(state, rtol, atol, ending)
      type(ode_state), intent(in), pointer :: state
      real(c_double), intent(in), optional :: rtol, atol(..)
      type(outcome), intent(inout) :: ending
      if (ready(state, ending)) call put_tolerances(state%tolerances, state%handle, &
         c_ode_set_tolerance, c_ode_set_tolerances, state%user%length, state%distributed, rtol, &
         atol, ending)
   end subroutine keep_tolerance

   subroutine keep_pattern(state, rows, callback, ending)
      type(ode_state), intent(in), pointer :: state
      type(pattern), intent(in) :: rows
      type(c_funptr), value :: callback
      type(outcome), intent(inout) :: ending
      if (ready(state, ending)) then
         if (state%is_complex) call ending%expect('size(row_start)', &
            size(rows%starts, kind=c_int64_t), 'the number of real and imaginary parts plus 1', &
            state%user%n + 1_c_int64_t)
         call expect_pattern(rows, state%user%n, ending)
      end if
      ! A process without rows may give NULL, so it gives a bad base.
      if (withdraws(state, ending)) call ending%take_agreed(c_ode_set_jacobian_csr(state%handle, &
         c_null_ptr, c_null_ptr, merge(1_c_int, -1_c_int, state%user%n > 0), &
         c_funloc(jacobian_from_c)))
      if (ending%ok()) call put_pattern(rows, state%handle, c_ode_set_jacobian_csr, callback, &
         state%user%entries, ending)
   end subroutine keep_pattern

   subroutine keep_roots(state, count, roots, direction, ending)
      type(ode_state), intent(in), pointer :: state
      integer, intent(in) :: count
      procedure(phimix_root_routine), optional :: roots
      integer, intent(in), optional :: direction(:)
      type(outcome), intent(inout) :: ending
      integer(c_int), allocatable, target :: signs(:)
      integer :: stat
      call expect_routine(state, 'roots', present(roots) .or. count <= 0, ending)
      if (present(direction)) call ending%expect('size(direction)', &
         size(direction, kind=c_int64_t), 'count', int(count, c_int64_t))
      ! Never empty, so that it has an address.
      allocate (signs(max(1, count)), source=0_c_int, stat=stat)
      if (.not. has_room(stat, 'the root functions', ending)) then
         if (withdraws(state, ending)) call ending%take_agreed(c_ode_set_roots(state%handle, &
            1_c_int, c_null_funptr, c_null_ptr))
         return
      end if
      if (present(direction)) signs(:count) = int(max(-1, min(1, direction)), c_int)
      call ending%take(c_ode_set_roots(state%handle, narrow(count), c_funloc(roots_from_c), &
         c_loc(signs)))
      if (.not. ending%ok()) return
      call move_alloc(signs, state%signs)
      state%user%root_count = count
      state%user%roots => null()
      if (present(roots)) state%user%roots => roots
   end subroutine keep_roots

   subroutine get_roots(state, found, ending)
      type(ode_state), intent(in), pointer :: state
      integer, intent(inout) :: found(:)
      type(outcome), intent(inout) :: ending
      if (ready(state, ending)) call ending%expect('size(found)', size(found, kind=c_int64_t), &
         'the number of root functions', int(state%user%root_count, c_int64_t))
      if (.not. ending%ok() .or. size(found) == 0) return
      call ending%take(c_ode_roots_found(state%handle, c_loc(state%signs)))
      if (ending%ok()) found = state%signs
   end subroutine get_roots

   subroutine start(state, t, u, ending)
      type(ode_state), intent(in), pointer :: state
      real(c_double), intent(in) :: t
      type(view), intent(in) :: u
      type(outcome), intent(inout) :: ending
      if (fits(state, u, ending)) then
         call ending%take(start_as(u%is_complex, u%address))
      else if (withdraws(state, ending)) then
         ! A process without rows may give NULL, but not of the wrong type.
         call ending%take_agreed(start_as(.not. state%is_complex, c_null_ptr))
      end if
   contains
      integer(c_int) function start_as(is_complex, address)
         logical, intent(in) :: is_complex
         type(c_ptr), intent(in) :: address
         if (is_complex) then
            start_as = c_ode_start_z(state%handle, t, address)
         else
            start_as = c_ode_start(state%handle, t, address)
         end if
      end function start_as
   end subroutine start

   ! A failure leaves the last good state in u, so the caller copies it back in any case.
   subroutine run(state, one_step, t, u, t_reached, event, ending)
      type(ode_state), intent(in), pointer :: state
      logical, intent(in) :: one_step
      real(c_double), intent(in) :: t
      type(view), intent(in) :: u
      real(c_double), intent(inout), optional :: t_reached
      integer, intent(out), optional :: event
      type(outcome), intent(inout) :: ending
      procedure(c_ode_advance), pointer :: driver
      integer(c_int) :: status
      driver => c_ode_advance
      if (one_step) driver => c_ode_step
      if (u%is_complex) driver => c_ode_advance_z
      if (u%is_complex .and. one_step) driver => c_ode_step_z
      if (present(event)) event = phimix_event_none
      if (.not. fits(state, u, ending)) then
         call withdraw_run(state, t, ending)
         return
      end if
      state%user%missing = ''
      status = driver(state%handle, t, u%address, t_reached)
      if (state%user%missing /= '') &
         call ending%refuse('the system does not override '//trim(state%user%missing))
      call ending%take(status)
      if (state%distributed) call ending%take_agreed(status)
      if (present(event) .and. ending%ok()) event = int(c_ode_event(state%handle))
   end subroutine run

   subroutine withdraw_run(state, t, ending)
      type(ode_state), intent(in), pointer :: state
      real(c_double), intent(in) :: t
      type(outcome), intent(inout) :: ending
      procedure(c_ode_advance), pointer :: wrong_type
      if (.not. withdraws(state, ending)) return
      wrong_type => c_ode_advance_z
      if (state%is_complex) wrong_type => c_ode_advance
      call ending%take_agreed(wrong_type(state%handle, t, c_null_ptr))
   end subroutine withdraw_run
end module phimix_ode_states
