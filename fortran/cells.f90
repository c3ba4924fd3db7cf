! type(phimix_cells): many independent systems u' = f(cell, t, u), as in operator splitting.
module phimix_many_cells
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view, widen
   use phimix_backend, only: c_handle_close, c_handle_find, c_handle_open
   use phimix_batches, only: status_view, view_statuses
   use phimix_cell_routines
   use phimix_outcomes, only: has_room, outcome
   use phimix_raw_cells
   use phimix_settings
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
      generic :: set_jacobian_csr => set_jacobian_csr_32, set_jacobian_csr_64
      generic :: set_jacobian_csr_lanes => set_jacobian_csr_lanes_32, set_jacobian_csr_lanes_64
      procedure, non_overridable :: set_tolerance, set_nonnegative, set_step_limit, set_autonomous
      procedure, non_overridable :: set_threads, advance, destroy
      procedure, non_overridable :: count => total
      procedure, non_overridable, private :: init_routine, init_system, init_lanes_routine
      procedure, non_overridable, private :: init_lanes_system, set_jacobian_csr_32
      procedure, non_overridable, private :: set_jacobian_csr_64, set_jacobian_csr_lanes_32
      procedure, non_overridable, private :: set_jacobian_csr_lanes_64
   end type phimix_cells

   type :: cells_state
      type(c_ptr) :: handle = c_null_ptr
      type(cell_problem) :: user
      type(tolerances) :: tolerances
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
      call create_cells(state%user, state%handle, ending)
      if (ending%ok()) call keep_tolerance(state, rtol, atol, ending)
      if (ending%ok() .and. present(autonomous)) &
         call ending%take(c_cells_set_autonomous(state%handle, merge(1_c_int, 0_c_int, autonomous)))
      if (ending%ok() .and. present(threads)) &
         call ending%take(c_cells_set_threads(state%handle, narrow(threads)))
      if (.not. ending%ok()) call self%destroy()
   end subroutine build

   subroutine init_routine(self, n, rhs, rtol, atol, autonomous, threads, stat, errmsg)
      procedure(phimix_cell_routine) :: rhs
      character(*), parameter :: caller = 'phimix_cells%init'
      include 'twins/init_cells_start.inc'
      user%by_cell => rhs
      include 'twins/init_cells_end.inc'
   end subroutine init_routine

   subroutine init_lanes_routine(self, n, rhs, rtol, atol, autonomous, threads, stat, errmsg)
      procedure(phimix_lanes_routine) :: rhs
      character(*), parameter :: caller = 'phimix_cells%init_lanes'
      include 'twins/init_cells_start.inc'
      user%by_lanes => rhs
      include 'twins/init_cells_end.inc'
   end subroutine init_lanes_routine

   ! The cells point to the system, which must be a target that outlives them.
   subroutine init_system(self, n, system, rtol, atol, autonomous, threads, stat, errmsg)
      class(phimix_cell_system), intent(in), target :: system
      character(*), parameter :: caller = 'phimix_cells%init'
      include 'twins/init_cells_start.inc'
      user%cell_system => system
      include 'twins/init_cells_end.inc'
   end subroutine init_system

   subroutine init_lanes_system(self, n, system, rtol, atol, autonomous, threads, stat, errmsg)
      class(phimix_lanes_system), intent(in), target :: system
      character(*), parameter :: caller = 'phimix_cells%init_lanes'
      include 'twins/init_cells_start.inc'
      user%lanes_system => system
      include 'twins/init_cells_end.inc'
   end subroutine init_lanes_system

   subroutine keep_tolerance(state, rtol, atol, ending)
      type(cells_state), intent(inout) :: state
      real(c_double), intent(in), optional :: rtol, atol(..)
      type(outcome), intent(inout) :: ending
      call put_tolerances(state%tolerances, state%handle, c_cells_set_tolerance, &
         c_cells_set_tolerances, state%user%n, .false., rtol, atol, ending)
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

   ! Without a routine, the values come from differences of f, whichever kind that is.
   subroutine set_jacobian_csr_32(self, row_start, column, jacobian, stat, errmsg)
      integer(c_int32_t), intent(in) :: row_start(:), column(:)
      include 'twins/cell_jacobian_csr.inc'
   end subroutine set_jacobian_csr_32

   subroutine set_jacobian_csr_64(self, row_start, column, jacobian, stat, errmsg)
      integer(c_int64_t), intent(in) :: row_start(:), column(:)
      include 'twins/cell_jacobian_csr.inc'
   end subroutine set_jacobian_csr_64

   subroutine set_jacobian_csr_lanes_32(self, row_start, column, jacobian, stat, errmsg)
      integer(c_int32_t), intent(in) :: row_start(:), column(:)
      include 'twins/lanes_jacobian_csr.inc'
   end subroutine set_jacobian_csr_lanes_32

   subroutine set_jacobian_csr_lanes_64(self, row_start, column, jacobian, stat, errmsg)
      integer(c_int64_t), intent(in) :: row_start(:), column(:)
      include 'twins/lanes_jacobian_csr.inc'
   end subroutine set_jacobian_csr_lanes_64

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
