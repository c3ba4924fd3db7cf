! Passes an integrator its full or banded Jacobian, mass matrix, preconditioner and signs. Each
! routine takes a state that may be null, as those of phimix_ode_states do.
module phimix_ode_matrices
   use, intrinsic :: iso_c_binding
   use phimix_jacobian_bands, only: jacobian_band
   use phimix_ode_routines
   use phimix_ode_states, only: expect_routine, keep_pattern, ode_state, ready, withdraws
   use phimix_operator_cores, only: operator_handle
   use phimix_operators, only: phimix_operator
   use phimix_outcomes, only: decimal, has_room, outcome
   use phimix_raw_ode
   use phimix_settings, only: flags_for_c, pattern
   implicit none
   private
   public :: keep_band, put_mass, keep_preconditioner, put_signs

contains

   subroutine expect_width(name, width, ending)
      character(*), intent(in) :: name
      integer, intent(in), optional :: width
      type(outcome), intent(inout) :: ending
      if (.not. present(width)) return
      if (width < 0) call ending%refuse(name//' is '//trim(decimal(int(width, c_int64_t)))// &
         ', need 0 or more')
   end subroutine expect_width

   ! Without `lower` and `upper` the matrix is full. Unless it is `filled`, by the routine or the
   ! system, it comes from differences.
   subroutine keep_band(state, lower, upper, filled, jacobian, ending)
      type(ode_state), intent(in), pointer :: state
      integer, intent(in), optional :: lower, upper
      logical, intent(in) :: filled
      procedure(phimix_jacobian_matrix_routine), optional :: jacobian
      type(outcome), intent(inout) :: ending
      type(jacobian_band) :: band
      type(pattern) :: entries
      integer(c_int64_t) :: rows
      type(c_funptr) :: callback
      integer :: stat
      call expect_routine(state, 'jacobian', present(jacobian) .or. .not. filled, ending)
      call expect_width('lower', lower, ending)
      call expect_width('upper', upper, ending)
      if (.not. ending%ok()) return
      if (state%distributed) call ending%refuse('across ranks, a Jacobian needs compressed rows')
      band%n = state%user%n
      band%banded = present(lower)
      band%lower = band%n - 1
      band%upper = band%n - 1
      if (present(lower)) band%lower = lower
      if (present(upper)) band%upper = upper
      rows = merge(1_c_int64_t + band%lower + band%upper, int(band%n, c_int64_t), band%banded)
      if (rows*band%n > huge(0)) &
         call ending%refuse('the Jacobian has more entries than a default integer holds')
      if (.not. ending%ok()) return
      call band%find_pattern(entries%starts, entries%columns, stat)
      if (stat == 0 .and. filled) allocate (band%matrix(rows, band%n), stat=stat)
      if (.not. has_room(stat, 'the Jacobian', ending)) return
      callback = c_null_funptr
      if (filled) callback = c_funloc(matrix_from_c)
      call keep_pattern(state, entries, callback, ending)
      if (.not. ending%ok()) return
      state%user%band = jacobian_band(band%n, band%lower, band%upper, band%banded)
      call move_alloc(band%matrix, state%user%band%matrix)
      state%user%jacobian_matrix => null()
      if (present(jacobian)) state%user%jacobian_matrix => jacobian
   end subroutine keep_band

   subroutine put_mass(state, mass, ending)
      type(ode_state), intent(in), pointer :: state
      type(phimix_operator), intent(in), optional :: mass
      type(outcome), intent(inout) :: ending
      type(c_ptr) :: handle
      handle = c_null_ptr
      if (present(mass)) handle = operator_handle(mass)
      if (present(mass) .and. .not. c_associated(handle)) &
         call ending%refuse('the mass matrix is not constructed, or a copy of it has been destroyed')
      if (ready(state, ending)) then
         call ending%take(c_ode_set_mass(state%handle, handle))
      else if (withdraws(state, ending)) then
         call ending%take_agreed(c_ode_set_mass(state%handle, c_null_ptr))
      end if
   end subroutine put_mass

   subroutine keep_preconditioner(state, routine, object, ending)
      type(ode_state), intent(in), pointer :: state
      procedure(phimix_precondition_routine), optional :: routine
      class(phimix_preconditioner), intent(inout), target, optional :: object
      type(outcome), intent(inout) :: ending
      type(c_funptr) :: callback
      if (present(routine) .and. present(object)) &
         call ending%refuse('precondition and preconditioner are both present, need one')
      if (.not. ready(state, ending)) return
      callback = c_null_funptr
      if (present(routine) .or. present(object)) callback = c_funloc(precondition_from_c)
      call ending%take(c_ode_set_preconditioner(state%handle, callback))
      nullify (state%user%precondition, state%user%preconditioner)
      if (present(routine)) state%user%precondition => routine
      if (present(object)) state%user%preconditioner => object
   end subroutine keep_preconditioner

   subroutine put_signs(state, flag, ending)
      type(ode_state), intent(in), pointer :: state
      logical, intent(in) :: flag(..)
      type(outcome), intent(inout) :: ending
      integer(c_int), allocatable, target :: flags(:)
      if (.not. ready(state, ending)) return
      call flags_for_c(flag, state%user%length, flags, ending)
      if (withdraws(state, ending)) &
         call ending%take_agreed(c_ode_set_nonnegative(state%handle, c_null_ptr))
      if (ending%ok()) call ending%take(c_ode_set_nonnegative(state%handle, c_loc(flags)))
   end subroutine put_signs
end module phimix_ode_matrices
