! The part of an operator that is the same for real and complex arrays, which it sees as views.
module phimix_operator_cores
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view, widen
   use phimix_backend
   use phimix_communicators, only: phimix_communicator, share_routine, share_rows
   use phimix_constants, only: phimix_error_memory, phimix_symmetry_skew_hermitian
   use phimix_outcomes, only: decimal, outcome
   use phimix_products
   use phimix_raw_z
   use phimix_shifted_solves
   implicit none
   private
   public :: operator_core, sparse_views, operator_handle, expect_length, expect_type, expect_span
   public :: from_compressed, from_triplets, from_square, from_product, replace_values, multiply
   public :: is_distributed, hold_operator, release_operator

   type :: operator_state
      type(c_ptr) :: handle = c_null_ptr
      type(user_product), pointer :: user => null()
      type(user_solves) :: solves(2) ! for real and for complex shifts
      logical :: distributed = .false.
   end type operator_state

   ! Assignment copies the token and not the matrix, so there is no finalizer.
   type, abstract :: operator_core
      private
      integer(c_int64_t) :: token = 0
   contains
      generic :: read => read_as_written, read_file
      procedure, non_overridable :: entries, is_complex, destroy, set_mass, set_shifted_solve
      procedure, non_overridable :: set_shifted_solve_z
      procedure, non_overridable :: size => order
      procedure, non_overridable, private :: read_as_written, read_file
   end type operator_core

   ! Starts, indices and values; for triplets, rows, columns and values.
   type :: sparse_views
      type(view) :: outer, inner, values
   contains
      generic :: compressed => compressed_32, compressed_64
      procedure, private :: compressed_32, compressed_64
   end type sparse_views

   integer(c_int), parameter :: base = 1

contains

   subroutine compressed_32(self, name, starts, indices, ending)
      integer(c_int32_t), intent(in), target :: starts(:), indices(:)
      include 'twins/compressed.inc'
   end subroutine compressed_32

   subroutine compressed_64(self, name, starts, indices, ending)
      integer(c_int64_t), intent(in), target :: starts(:), indices(:)
      include 'twins/compressed.inc'
   end subroutine compressed_64

   ! C takes the length of the other arrays from the starts, so they must agree before it looks.
   subroutine expect_span(name, first, last, indices, ending)
      character(*), intent(in) :: name
      integer(c_int64_t), intent(in) :: first, last, indices
      type(outcome), intent(inout) :: ending
      call ending%expect(name//'(1)', first, 'the first index', int(base, c_int64_t))
      call ending%expect('the last element of '//name, last, 'the number of indices plus 1', &
         indices + 1)
   end subroutine expect_span

   subroutine from_compressed(self, by_rows, arrays, ending, comm)
      class(operator_core), intent(inout) :: self
      logical, intent(in) :: by_rows
      type(sparse_views), intent(in) :: arrays
      type(outcome), intent(inout) :: ending
      type(phimix_communicator), intent(in), optional :: comm
      type(operator_state) :: new
      procedure(c_operator_from_csr), pointer :: construct
      logical :: wide, paired
      wide = arrays%outer%bits == 64
      paired = arrays%values%is_complex
      if (by_rows) then
         construct => c_operator_from_csr_i32
         if (wide) construct => c_operator_from_csr
         if (paired) construct => c_operator_from_csr_i32_z
         if (paired .and. wide) construct => c_operator_from_csr_z
      else
         construct => c_operator_from_csc_i32
         if (wide) construct => c_operator_from_csc
         if (paired) construct => c_operator_from_csc_i32_z
         if (paired .and. wide) construct => c_operator_from_csc_z
      end if
      call self%destroy()
      if (arrays%outer%length == 0) &
         call ending%refuse('the array of starts is empty, need n + 1 of them')
      call ending%expect('size(value)', arrays%values%length, 'the number of indices', &
         arrays%inner%length)
      if (present(comm)) then
         call share_rows(comm, wide, arrays%outer, arrays%inner, arrays%values, new%handle, ending)
         new%distributed = ending%ok()
      else if (ending%ok()) then
         call ending%take(construct(arrays%outer%length - 1, arrays%outer%address, &
            arrays%inner%address, arrays%values%address, base, new%handle))
      end if
      call adopt(self, new, ending)
   end subroutine from_compressed

   subroutine from_triplets(self, n, arrays, ending)
      class(operator_core), intent(inout) :: self
      class(*), intent(in) :: n
      type(sparse_views), intent(in) :: arrays
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: wide_n
      type(operator_state) :: new
      procedure(c_operator_from_coo), pointer :: construct
      logical :: wide, paired
      wide = arrays%outer%bits == 64
      paired = arrays%values%is_complex
      construct => c_operator_from_coo_i32
      if (wide) construct => c_operator_from_coo
      if (paired) construct => c_operator_from_coo_i32_z
      if (paired .and. wide) construct => c_operator_from_coo_z
      call widen('n', n, wide_n, ending)
      call self%destroy()
      call ending%expect('size(column)', arrays%inner%length, 'size(row)', arrays%outer%length)
      call ending%expect('size(value)', arrays%values%length, 'size(row)', arrays%outer%length)
      if (ending%ok()) call ending%take(construct(wide_n, arrays%values%length, &
         arrays%outer%address, arrays%inner%address, arrays%values%address, base, new%handle))
      call adopt(self, new, ending)
   end subroutine from_triplets

   subroutine from_square(self, values, ending)
      class(operator_core), intent(inout) :: self
      type(view), intent(in) :: values
      type(outcome), intent(inout) :: ending
      type(operator_state) :: new
      procedure(c_operator_from_dense), pointer :: construct
      construct => c_operator_from_dense
      if (values%is_complex) construct => c_operator_from_dense_z
      call self%destroy()
      call ending%expect('size(value, 2)', values%columns, 'size(value, 1)', values%rows)
      if (ending%ok()) &
         call ending%take(construct(values%rows, values%address, values%rows, new%handle))
      call adopt(self, new, ending)
   end subroutine from_square

   subroutine read_as_written(self, path, stat, errmsg)
      class(operator_core), intent(inout) :: self
      character(*), intent(in) :: path
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      call read_file(self, path, .false., stat, errmsg)
   end subroutine read_as_written

   subroutine read_file(self, path, as_complex, stat, errmsg)
      class(operator_core), intent(inout) :: self
      character(*), intent(in) :: path
      logical, intent(in) :: as_complex
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(operator_state) :: new
      call self%destroy()
      if (as_complex) then
         call ending%take(c_operator_read_z(trim(path)//c_null_char, new%handle))
      else
         call ending%take(c_operator_read(trim(path)//c_null_char, new%handle))
      end if
      call adopt(self, new, ending)
      call ending%report('phimix_operator%read', stat, errmsg)
   end subroutine read_file

   subroutine from_product(self, n, user, symmetry, ending, comm)
      class(operator_core), intent(inout) :: self
      class(*), intent(in) :: n
      type(user_product), intent(inout), target :: user
      integer, intent(in), optional :: symmetry
      type(outcome), intent(inout) :: ending
      type(phimix_communicator), intent(in), optional :: comm
      integer(c_int64_t) :: wide_n
      type(operator_state) :: new
      integer :: stat
      call widen('n', n, wide_n, ending)
      if (wide_n > huge(user%n)) call ending%refuse('n is '//trim(decimal(wide_n))// &
         ', more than a default integer holds')
      call self%destroy()
      allocate (new%user, source=user, stat=stat)
      if (stat /= 0) call ending%fail(phimix_error_memory, 'no room for an operator')
      if (present(comm)) then
         call share_product(new, comm, wide_n, user, symmetry, ending)
      else if (is_complex_product(user)) then
         if (ending%ok()) call ending%take(c_operator_from_callback_z(wide_n, &
            c_funloc(apply_from_c_z), c_loc(new%user), new%handle))
      else if (ending%ok()) then
         call ending%take(c_operator_from_callback(wide_n, c_funloc(apply_from_c), &
            c_loc(new%user), new%handle))
      end if
      if (ending%ok()) call offer_single(new, ending)
      if (ending%ok() .and. present(symmetry)) &
         call ending%take(c_operator_set_symmetry(new%handle, narrow(symmetry)))
      if (ending%ok()) new%user%n = int(wide_n)
      call adopt(self, new, ending)
   end subroutine from_product

   logical function is_complex_product(user)
      type(user_product), intent(in) :: user
      is_complex_product = associated(user%map_z) .or. associated(user%routine_z)
   end function is_complex_product

   ! `spare` is the context if there was no room for the operator's own.
   subroutine share_product(new, comm, n, spare, symmetry, ending)
      type(operator_state), intent(inout) :: new
      type(phimix_communicator), intent(in) :: comm
      integer(c_int64_t), intent(in) :: n
      type(user_product), intent(inout), target :: spare
      integer, intent(in), optional :: symmetry
      type(outcome), intent(inout) :: ending
      type(user_product), pointer :: user
      type(c_funptr) :: routine
      ! C looks at it only once the operator exists, too late for the other processes to hear.
      if (present(symmetry)) then
         if (symmetry < 0 .or. symmetry > phimix_symmetry_skew_hermitian) call ending%refuse( &
            'symmetry is '//trim(decimal(int(symmetry, c_int64_t)))//', need a phimix_symmetry')
      end if
      user => spare
      if (associated(new%user)) user => new%user
      routine = c_funloc(apply_from_c)
      if (is_complex_product(user)) routine = c_funloc(apply_from_c_z)
      call share_routine(comm, .false., is_complex_product(user), n, routine, &
         c_funloc(combine_for_product), c_loc(user), user%combine, new%handle, ending)
      new%distributed = ending%ok()
   end subroutine share_product

   subroutine offer_single(new, ending)
      type(operator_state), intent(inout) :: new
      type(outcome), intent(inout) :: ending
      if (associated(new%user%single_map) .or. associated(new%user%single_routine)) call &
         ending%take(c_operator_set_single_callback(new%handle, c_funloc(apply_single_from_c)))
      if (associated(new%user%single_map_z) .or. associated(new%user%single_routine_z)) call &
         ending%take(c_operator_set_single_callback_z(new%handle, c_funloc(apply_single_from_c_z)))
   end subroutine offer_single

   subroutine replace_values(self, values, ending)
      class(operator_core), intent(inout) :: self
      type(view), intent(in) :: values
      type(outcome), intent(inout) :: ending
      type(operator_state) :: state
      procedure(c_operator_set_values), pointer :: setter
      setter => c_operator_set_values
      if (values%is_complex) setter => c_operator_set_values_z
      state = state_of(self)
      if (values%is_matrix) then
         call expect_length(self, 'size(value, 1)', values%rows, ending)
         call expect_length(self, 'size(value, 2)', values%columns, ending)
      end if
      call expect_constructed(self, ending)
      if (associated(state%user)) call ending%refuse('a matrix-free operator has no values to set')
      call expect_type(self, 'value', values%is_complex, ending)
      call ending%expect('size(value)', values%length, 'the number of entries', self%entries())
      if (ending%ok()) then
         call ending%take(setter(operator_handle(self), values%address))
      else if (state%distributed .and. .not. associated(state%user)) then
         call withdraw_values(self, ending)
      end if
   end subroutine replace_values

   ! A process without entries may give NULL, so it gives the wrong type.
   subroutine withdraw_values(self, ending)
      class(operator_core), intent(in) :: self
      type(outcome), intent(inout) :: ending
      procedure(c_operator_set_values), pointer :: setter
      setter => c_operator_set_values
      if (self%is_complex() .neqv. self%entries() == 0) setter => c_operator_set_values_z
      call ending%take_agreed(setter(operator_handle(self), c_null_ptr))
   end subroutine withdraw_values

   subroutine multiply(self, x, y, ending)
      class(operator_core), intent(in) :: self
      type(view), intent(in) :: x, y
      type(outcome), intent(inout) :: ending
      procedure(c_operator_apply), pointer :: apply
      apply => c_operator_apply
      if (x%is_complex) apply => c_operator_apply_z
      ! A process without rows touches neither array, and has no way to make C refuse them.
      if (self%size() /= 0) then
         call expect_length(self, 'size(x)', x%length, ending)
         call expect_length(self, 'size(y)', y%length, ending)
      end if
      call expect_type(self, 'x', x%is_complex, ending)
      if (ending%ok()) then
         call ending%take(apply(operator_handle(self), x%address, y%address))
      else if (is_distributed(self)) then
         call ending%take_agreed(apply(operator_handle(self), c_null_ptr, c_null_ptr))
      end if
   end subroutine multiply

   ! Without `mass`, it is removed.
   subroutine set_mass(self, mass, stat, errmsg)
      class(operator_core), intent(inout) :: self
      class(operator_core), intent(in), optional :: mass
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      type(c_ptr) :: handle
      handle = c_null_ptr
      if (present(mass)) handle = operator_handle(mass)
      call expect_constructed(self, ending)
      if (present(mass) .and. .not. c_associated(handle)) &
         call ending%refuse('the mass matrix is not constructed, or a copy of it has been destroyed')
      if (ending%ok()) call ending%take(c_operator_set_mass(operator_handle(self), handle))
      call ending%report('phimix_operator%set_mass', stat, errmsg)
   end subroutine set_mass

   ! The operator points to `solver`, which must be a target that outlives it. With neither that
   ! nor a routine, the solve is removed.
   subroutine set_shifted_solve(self, solve, solver, stat, errmsg)
      procedure(phimix_solve_routine), optional :: solve
      class(phimix_shifted_solver), intent(inout), target, optional :: solver
      character(*), parameter :: caller = 'phimix_operator%set_shifted_solve'
      logical, parameter :: is_paired = .false.
      include 'twins/shifted_solve_start.inc'
      if (present(solve)) user%routine => solve
      if (present(solver)) user%solver => solver
      include 'twins/shifted_solve_end.inc'
   end subroutine set_shifted_solve

   subroutine set_shifted_solve_z(self, solve, solver, stat, errmsg)
      procedure(phimix_solve_routine_z), optional :: solve
      class(phimix_shifted_solver_z), intent(inout), target, optional :: solver
      character(*), parameter :: caller = 'phimix_operator%set_shifted_solve_z'
      logical, parameter :: is_paired = .true.
      include 'twins/shifted_solve_start.inc'
      if (present(solve)) user%routine_z => solve
      if (present(solver)) user%solver_z => solver
      include 'twins/shifted_solve_end.inc'
   end subroutine set_shifted_solve_z

   subroutine keep_solves(a, user, given, is_paired, ending)
      class(operator_core), intent(in) :: a
      type(user_solves), intent(inout) :: user
      integer, intent(in) :: given
      logical, intent(in) :: is_paired
      type(outcome), intent(inout) :: ending
      type(operator_state), pointer :: state
      type(user_solves), pointer :: kept
      type(c_funptr) :: routine
      call expect_constructed(a, ending)
      if (given > 1) call ending%refuse('give solve or solver, not both')
      if (a%size() > huge(0)) call ending%refuse('n is more than a default integer holds')
      if (.not. ending%ok()) return
      call c_f_pointer(c_handle_find(a%token), state)
      kept => state%solves(merge(2, 1, is_paired))
      routine = c_null_funptr
      if (is_paired) then
         if (given > 0) routine = c_funloc(solve_from_c_z)
         call ending%take(c_operator_set_shifted_solve_z(state%handle, routine, c_loc(kept)))
      else
         if (given > 0) routine = c_funloc(solve_from_c)
         call ending%take(c_operator_set_shifted_solve(state%handle, routine, c_loc(kept)))
      end if
      user%n = int(a%size())
      if (ending%ok()) kept = user
   end subroutine keep_solves

   logical function is_complex(self)
      class(operator_core), intent(in) :: self
      is_complex = c_operator_is_complex(operator_handle(self)) /= 0
   end function is_complex

   integer(c_int64_t) function order(self)
      class(operator_core), intent(in) :: self
      order = c_operator_size(operator_handle(self))
   end function order

   integer(c_int64_t) function entries(self)
      class(operator_core), intent(in) :: self
      entries = c_operator_entries(operator_handle(self))
   end function entries

   subroutine destroy(self)
      class(operator_core), intent(inout) :: self
      call free_state(c_handle_close(self%token))
      self%token = 0
   end subroutine destroy

   ! Ends a constructor: the operator takes over what has been made, or that is freed.
   subroutine adopt(self, new, ending)
      class(operator_core), intent(inout) :: self
      type(operator_state), intent(inout) :: new
      type(outcome), intent(inout) :: ending
      type(operator_state), pointer :: state
      integer :: stat
      if (ending%ok()) then
         allocate (state, source=new, stat=stat)
         if (stat == 0) self%token = c_handle_open(c_loc(state))
         if (self%token /= 0) return
         if (stat == 0) deallocate (state)
         call ending%fail(phimix_error_memory, 'no room for an operator')
      end if
      call free_parts(new)
   end subroutine adopt

   subroutine free_parts(state)
      type(operator_state), intent(inout) :: state
      call c_operator_destroy(state%handle)
      if (associated(state%user)) deallocate (state%user)
   end subroutine free_parts

   subroutine free_state(address)
      type(c_ptr), intent(in) :: address
      type(operator_state), pointer :: state
      if (.not. c_associated(address)) return
      call c_f_pointer(address, state)
      call free_parts(state)
      deallocate (state)
   end subroutine free_state

   ! Keeps a constructed operator's contents alive until the result goes to release_operator.
   integer(c_int64_t) function hold_operator(a)
      class(operator_core), intent(in) :: a
      call c_handle_hold(a%token)
      hold_operator = a%token
   end function hold_operator

   subroutine release_operator(hold)
      integer(c_int64_t), intent(inout) :: hold
      if (hold /= 0) call free_state(c_handle_release(hold))
      hold = 0
   end subroutine release_operator

   ! A copy, which is empty if the operator is empty, stale or undefined.
   type(operator_state) function state_of(a)
      class(operator_core), intent(in) :: a
      type(operator_state), pointer :: state
      type(c_ptr) :: address
      state_of = operator_state(solves=user_solves())
      address = c_handle_find(a%token)
      if (.not. c_associated(address)) return
      call c_f_pointer(address, state)
      state_of = state
   end function state_of

   type(c_ptr) function operator_handle(a)
      class(operator_core), intent(in) :: a
      type(operator_state) :: state
      state = state_of(a)
      operator_handle = state%handle
   end function operator_handle

   logical function is_distributed(a)
      class(operator_core), intent(in) :: a
      type(operator_state) :: state
      state = state_of(a)
      is_distributed = state%distributed
   end function is_distributed

   subroutine expect_constructed(a, ending)
      class(operator_core), intent(in) :: a
      type(outcome), intent(inout) :: ending
      if (.not. c_associated(operator_handle(a))) &
         call ending%refuse('the operator is not constructed, or a copy of it has been destroyed')
   end subroutine expect_constructed

   ! Refuses the call unless the operator exists and the named length is its size.
   subroutine expect_length(a, name, length, ending)
      class(operator_core), intent(in) :: a
      character(*), intent(in) :: name
      integer(c_int64_t), intent(in) :: length
      type(outcome), intent(inout) :: ending
      call expect_constructed(a, ending)
      call ending%expect(name, length, 'the size of the operator', a%size())
   end subroutine expect_length

   ! C would refuse too, but its advice names functions that Fortran does not have.
   subroutine expect_type(a, name, complex_given, ending)
      class(operator_core), intent(in) :: a
      character(*), intent(in) :: name
      logical, intent(in) :: complex_given
      type(outcome), intent(inout) :: ending
      if (complex_given) return
      if (a%is_complex()) call ending%refuse(name//' is real, but the operator is complex')
   end subroutine expect_type
end module phimix_operator_cores
