! type(phimix_cells): many independent systems u' = f(cell, t, u), as in operator splitting.
module phimix_many_cells
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view, widen
   use phimix_backend, only: c_handle_close, c_handle_find, c_handle_open
   use phimix_batches, only: status_view, view_statuses
   use phimix_cell_routines
   use phimix_ode_matrices, only: flags_for_c
   use phimix_ode_states, only: has_room
   use phimix_operator_cores, only: expect_span
   use phimix_outcomes, only: outcome
   use phimix_raw_cells
   implicit none
   private
   public :: phimix_cells

   ! Copies made by assignment share one state, so there is no finalizer.
   type :: phimix_cells
      private
      integer(c_int64_t) :: token = 0
   contains
      generic :: init => init_routine, init_system
      generic :: init_lanes => init_lanes_routine, init_lanes_system
      procedure :: set_jacobian_csr, set_jacobian_csr_lanes, set_tolerance, set_nonnegative
      procedure :: set_step_limit, set_autonomous, set_threads, advance, destroy
      procedure :: count => total
      procedure, private :: init_routine, init_system, init_lanes_routine, init_lanes_system
   end type phimix_cells

   type :: cells_state
      type(c_ptr) :: handle = c_null_ptr
      type(cell_problem) :: user
      ! C has no getters, so these let a call change one tolerance alone.
      real(c_double) :: rtol = 1e-6_c_double
      real(c_double), allocatable :: atol(:)
   end type cells_state

contains

   ! Null, and the call refused, unless the cells exist and nothing has failed so far.
   function state_of(self, ending) result(state)
      class(phimix_cells), intent(in) :: self
      type(outcome), intent(inout) :: ending
      type(cells_state), pointer :: state
      type(c_ptr) :: address
      address = c_handle_find(self%token)
      if (.not. c_associated(address)) &
         call ending%refuse('the cells are not initialised, or a copy of them has been destroyed')
      state => null()
      if (ending%ok()) call c_f_pointer(address, state)
   end function state_of

   subroutine build(self, n, user, rtol, atol, autonomous, threads, ending)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: n
      type(cell_problem), intent(in) :: user
      real(c_double), intent(in), optional :: rtol, atol(..)
      logical, intent(in), optional :: autonomous
      integer, intent(in), optional :: threads
      type(outcome), intent(inout) :: ending
      type(cells_state), pointer :: state
      integer :: stat
      call self%destroy()
      allocate (state, stat=stat)
      if (stat == 0) then
         self%token = c_handle_open(c_loc(state))
         if (self%token == 0) deallocate (state)
      end if
      if (.not. has_room(merge(1, 0, self%token == 0), 'the cells', ending)) return
      state%user = user
      state%user%n = n
      if (associated(user%by_cell) .or. associated(user%cell_system)) then
         call ending%take(c_cells_create(int(n, c_int64_t), c_funloc(cell_from_c), &
            c_loc(state%user), state%handle))
      else
         call ending%take(c_cells_create_lanes(int(n, c_int64_t), c_funloc(lanes_from_c), &
            c_loc(state%user), state%handle))
      end if
      if (ending%ok()) allocate (state%atol(n), source=1e-9_c_double, stat=stat)
      if (has_room(stat, 'a copy of atol', ending)) call keep_tolerance(state, rtol, atol, ending)
      if (ending%ok() .and. present(autonomous)) &
         call ending%take(c_cells_set_autonomous(state%handle, merge(1_c_int, 0_c_int, autonomous)))
      if (ending%ok() .and. present(threads)) &
         call ending%take(c_cells_set_threads(state%handle, narrow(threads)))
      if (.not. ending%ok()) call self%destroy()
   end subroutine build

   subroutine init_routine(self, n, rhs, rtol, atol, autonomous, threads, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: n
      procedure(phimix_cell_routine) :: rhs
      real(c_double), intent(in), optional :: rtol, atol(..)
      logical, intent(in), optional :: autonomous
      integer, intent(in), optional :: threads
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(cell_problem) :: user
      type(outcome) :: ending
      user%by_cell => rhs
      call build(self, n, user, rtol, atol, autonomous, threads, ending)
      call ending%report('phimix_cells%init', stat, errmsg)
   end subroutine init_routine

   subroutine init_lanes_routine(self, n, rhs, rtol, atol, autonomous, threads, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: n
      procedure(phimix_lanes_routine) :: rhs
      real(c_double), intent(in), optional :: rtol, atol(..)
      logical, intent(in), optional :: autonomous
      integer, intent(in), optional :: threads
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(cell_problem) :: user
      type(outcome) :: ending
      user%by_lanes => rhs
      call build(self, n, user, rtol, atol, autonomous, threads, ending)
      call ending%report('phimix_cells%init_lanes', stat, errmsg)
   end subroutine init_lanes_routine

   ! The cells point to the system, which must be a target that outlives them.
   subroutine init_system(self, n, system, rtol, atol, autonomous, threads, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: n
      class(phimix_cell_system), intent(in), target :: system
      real(c_double), intent(in), optional :: rtol, atol(..)
      logical, intent(in), optional :: autonomous
      integer, intent(in), optional :: threads
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(cell_problem) :: user
      type(outcome) :: ending
      user%cell_system => system
      call build(self, n, user, rtol, atol, autonomous, threads, ending)
      call ending%report('phimix_cells%init', stat, errmsg)
   end subroutine init_system

   subroutine init_lanes_system(self, n, system, rtol, atol, autonomous, threads, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: n
      class(phimix_lanes_system), intent(in), target :: system
      real(c_double), intent(in), optional :: rtol, atol(..)
      logical, intent(in), optional :: autonomous
      integer, intent(in), optional :: threads
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(cell_problem) :: user
      type(outcome) :: ending
      user%lanes_system => system
      call build(self, n, user, rtol, atol, autonomous, threads, ending)
      call ending%report('phimix_cells%init_lanes', stat, errmsg)
   end subroutine init_lanes_system

   subroutine keep_tolerance(state, rtol, atol, ending)
      type(cells_state), intent(inout) :: state
      real(c_double), intent(in), optional :: rtol, atol(..)
      type(outcome), intent(inout) :: ending
      real(c_double), allocatable, target :: each(:)
      real(c_double) :: relative
      integer :: stat
      relative = state%rtol
      if (present(rtol)) relative = rtol
      allocate (each, source=state%atol, stat=stat)
      if (.not. has_room(stat, 'a copy of atol', ending)) return
      if (present(atol)) then
         select rank (atol)
          rank (0)
            call ending%take(c_cells_set_tolerance(state%handle, relative, atol))
            each(:) = atol
          rank (1)
            call ending%expect('size(atol)', size(atol, kind=c_int64_t), 'the number of unknowns', &
               size(each, kind=c_int64_t))
            if (ending%ok()) each(:) = atol
          rank default
            call ending%refuse('atol is neither a scalar nor a vector with an element for each unknown')
         end select
      end if
      if (ending%ok()) call ending%take(c_cells_set_tolerances(state%handle, relative, c_loc(each)))
      if (.not. ending%ok()) return
      state%rtol = relative
      state%atol(:) = each
   end subroutine keep_tolerance

   subroutine set_tolerance(self, rtol, atol, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      real(c_double), intent(in), optional :: rtol, atol(..)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      state => state_of(self, ending)
      if (ending%ok()) call keep_tolerance(state, rtol, atol, ending)
      call ending%report('phimix_cells%set_tolerance', stat, errmsg)
   end subroutine set_tolerance

   subroutine keep_pattern(state, row_start, column, callback, by_lanes, ending)
      type(cells_state), intent(inout) :: state
      integer, intent(in) :: row_start(:), column(:)
      type(c_funptr), value :: callback
      logical, intent(in) :: by_lanes
      type(outcome), intent(inout) :: ending
      integer(c_int64_t), allocatable, target :: starts(:), columns(:)
      integer :: stat
      call ending%expect('size(row_start)', size(row_start, kind=c_int64_t), &
         'the number of unknowns plus 1', state%user%n + 1_c_int64_t)
      ! Never empty, so that they have addresses.
      allocate (starts(size(row_start)), columns(size(column) + 1), stat=stat)
      if (.not. has_room(stat, 'a copy of the pattern', ending)) return
      starts(:) = row_start
      columns(:size(column)) = column
      call expect_span('row_start', starts(1), starts(size(starts)), size(column, kind=c_int64_t), &
         ending)
      if (.not. ending%ok()) return
      if (by_lanes) then
         call ending%take(c_cells_set_jacobian_csr_lanes(state%handle, c_loc(starts), &
            c_loc(columns), 1_c_int, callback))
      else
         call ending%take(c_cells_set_jacobian_csr(state%handle, c_loc(starts), c_loc(columns), &
            1_c_int, callback))
      end if
      if (ending%ok()) state%user%entries = size(column)
   end subroutine keep_pattern

   ! Without a routine, the values come from differences of f, whichever kind that is.
   subroutine set_jacobian_csr(self, row_start, column, jacobian, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: row_start(:), column(:)
      procedure(phimix_cell_jacobian_routine), optional :: jacobian
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      type(c_funptr) :: callback
      callback = c_null_funptr
      if (present(jacobian)) callback = c_funloc(cell_jacobian_from_c)
      state => state_of(self, ending)
      if (ending%ok()) call keep_pattern(state, row_start, column, callback, .false., ending)
      if (ending%ok() .and. present(jacobian)) state%user%cell_jacobian => jacobian
      call ending%report('phimix_cells%set_jacobian_csr', stat, errmsg)
   end subroutine set_jacobian_csr

   subroutine set_jacobian_csr_lanes(self, row_start, column, jacobian, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: row_start(:), column(:)
      procedure(phimix_lanes_jacobian_routine) :: jacobian
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      state => state_of(self, ending)
      if (ending%ok()) &
         call keep_pattern(state, row_start, column, c_funloc(lanes_jacobian_from_c), .true., ending)
      if (ending%ok()) state%user%lanes_jacobian => jacobian
      call ending%report('phimix_cells%set_jacobian_csr_lanes', stat, errmsg)
   end subroutine set_jacobian_csr_lanes

   subroutine set_nonnegative(self, flag, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      logical, intent(in) :: flag(..)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      integer(c_int), allocatable, target :: flags(:)
      state => state_of(self, ending)
      if (ending%ok()) call flags_for_c(flag, state%user%n, flags, ending)
      if (ending%ok()) call ending%take(c_cells_set_nonnegative(state%handle, c_loc(flags)))
      call ending%report('phimix_cells%set_nonnegative', stat, errmsg)
   end subroutine set_nonnegative

   subroutine set_step_limit(self, steps, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      class(*), intent(in) :: steps
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      integer(c_int64_t) :: wide
      call widen('steps', steps, wide, ending)
      state => state_of(self, ending)
      if (ending%ok()) call ending%take(c_cells_set_step_limit(state%handle, wide))
      call ending%report('phimix_cells%set_step_limit', stat, errmsg)
   end subroutine set_step_limit

   subroutine set_autonomous(self, autonomous, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      logical, intent(in) :: autonomous
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      state => state_of(self, ending)
      if (ending%ok()) &
         call ending%take(c_cells_set_autonomous(state%handle, merge(1_c_int, 0_c_int, autonomous)))
      call ending%report('phimix_cells%set_autonomous', stat, errmsg)
   end subroutine set_autonomous

   subroutine set_threads(self, threads, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      integer, intent(in) :: threads
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      state => state_of(self, ending)
      if (ending%ok()) call ending%take(c_cells_set_threads(state%handle, narrow(threads)))
      call ending%report('phimix_cells%set_threads', stat, errmsg)
   end subroutine set_threads

   ! u(:, k) is cell k. One that fails stops no other, so the results are always copied back.
   subroutine advance(self, t0, t1, u, step, status, stat, errmsg)
      class(phimix_cells), intent(inout) :: self
      real(c_double), intent(in) :: t0, t1
      real(c_double), intent(inout), target :: u(:, :)
      real(c_double), intent(inout), target, optional :: step(:)
      integer, intent(inout), target, optional :: status(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(cells_state), pointer :: state
      type(view), target :: states, steps
      type(status_view), target :: each
      state => state_of(self, ending)
      call states%of(u, ending)
      if (ending%ok()) call ending%expect('size(u, 1)', states%rows, 'the number of unknowns', &
         int(state%user%n, c_int64_t))
      if (states%columns > huge(0)) call ending%refuse('size(u, 2) is beyond a default integer')
      if (present(step)) call steps%of(step, ending)
      if (present(step)) call ending%expect('size(step)', steps%length, 'size(u, 2)', states%columns)
      call view_statuses(each, status, 'size(u, 2)', states%columns, ending)
      if (ending%ok()) call ending%take(c_cells_advance(state%handle, t0, t1, states%columns, &
         states%address, states%rows, steps%address, each%address))
      call states%copy_back(u)
      if (present(step)) call steps%copy_back(step)
      if (allocated(each%copy)) status = each%copy
      call ending%report('phimix_cells%advance', stat, errmsg)
   end subroutine advance

   integer(c_int64_t) function total(self, counter)
      class(phimix_cells), intent(in) :: self
      integer, intent(in) :: counter
      type(outcome) :: ending
      type(cells_state), pointer :: state
      state => state_of(self, ending)
      total = -1
      if (ending%ok()) total = c_cells_count(state%handle, narrow(counter))
   end function total

   subroutine destroy(self)
      class(phimix_cells), intent(inout) :: self
      type(cells_state), pointer :: state
      type(c_ptr) :: address
      address = c_handle_close(self%token)
      self%token = 0
      if (.not. c_associated(address)) return
      call c_f_pointer(address, state)
      call c_cells_destroy(state%handle)
      deallocate (state)
   end subroutine destroy
end module phimix_many_cells
