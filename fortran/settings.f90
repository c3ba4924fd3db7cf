! The settings that an integrator and cells both take: tolerances, a Jacobian's pattern and signs.
! A `setter` is the C function for the kind of object that `handle` is.
module phimix_settings
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: view
   use phimix_operator_cores, only: expect_span
   use phimix_outcomes, only: expect_default_integer, has_room, outcome
   use phimix_raw_ode, only: c_ode_set_jacobian_csr, c_ode_set_tolerance, c_ode_set_tolerances
   implicit none
   private
   public :: tolerances, put_tolerances, pattern, copy_pattern, expect_pattern, put_pattern
   public :: flags_for_c

   ! C has no getters, so this lets a call change one tolerance alone.
   type :: tolerances
      real(c_double) :: rtol = 1e-6_c_double, atol = 1e-9_c_double
      real(c_double), allocatable :: atols(:) ! if allocated, it holds instead of atol
   end type tolerances

   ! Compressed rows, from 1.
   type :: pattern
      integer(c_int64_t), allocatable :: starts(:), columns(:)
   end type pattern

   interface copy_pattern
      module procedure copy_pattern_32, copy_pattern_64
   end interface copy_pattern

contains

   ! For n unknowns. If they are `distributed`, the other processes hear of a bad vector.
   subroutine put_tolerances(kept, handle, setter, vector_setter, n, distributed, rtol, atol, &
      ending)
      type(tolerances), intent(inout), target :: kept
      type(c_ptr), intent(in) :: handle
      procedure(c_ode_set_tolerance) :: setter
      procedure(c_ode_set_tolerances) :: vector_setter
      integer, intent(in) :: n
      logical, intent(in) :: distributed
      real(c_double), intent(in), optional :: rtol, atol(..)
      type(outcome), intent(inout) :: ending
      real(c_double) :: relative
      relative = kept%rtol
      if (present(rtol)) relative = rtol
      if (present(atol)) then
         select rank (atol)
          rank (0)
            call put_scalar(atol)
          rank (1)
            call put_vector(atol)
          rank default
            ! gfortran takes some empty vectors for arrays of assumed size.
            if (rank(atol) == 1) call put_vector([real(c_double) ::])
            if (rank(atol) > 1) call ending%refuse('atol is neither a scalar nor a vector')
         end select
      else if (allocated(kept%atols)) then
         call ending%take(vector_setter(handle, relative, c_loc(kept%atols)))
      else
         call ending%take(setter(handle, relative, kept%atol))
      end if
      if (ending%ok()) kept%rtol = relative
   contains
      subroutine put_scalar(absolute)
         real(c_double), intent(in) :: absolute
         call ending%take(setter(handle, relative, absolute))
         if (.not. ending%ok()) return
         kept%atol = absolute
         if (allocated(kept%atols)) deallocate (kept%atols)
      end subroutine put_scalar

      subroutine put_vector(absolute)
         real(c_double), intent(in) :: absolute(:)
         real(c_double), allocatable, target :: copy(:)
         integer :: stat
         call ending%expect('size(atol)', size(absolute, kind=c_int64_t), &
            'the number of unknowns', int(n, c_int64_t))
         ! Never empty, so that it has an address.
         allocate (copy(max(1, n)), source=0.0_c_double, stat=stat)
         if (has_room(stat, 'a copy of atol', ending)) then
            copy(:n) = absolute
            call ending%take(vector_setter(handle, relative, c_loc(copy)))
         else if (distributed) then
            call ending%take_agreed(vector_setter(handle, -1.0_c_double, c_null_ptr))
         end if
         if (ending%ok()) call move_alloc(copy, kept%atols)
      end subroutine put_vector
   end subroutine put_tolerances

   subroutine copy_pattern_32(row_start, column, rows, ending)
      integer(c_int32_t), intent(in) :: row_start(:), column(:)
      include 'twins/copy_pattern.inc'
   end subroutine copy_pattern_32

   subroutine copy_pattern_64(row_start, column, rows, ending)
      integer(c_int64_t), intent(in) :: row_start(:), column(:)
      include 'twins/copy_pattern.inc'
   end subroutine copy_pattern_64

   ! Refuses the call unless the pattern has n rows, and as many entries as its starts say.
   subroutine expect_pattern(rows, n, ending)
      type(pattern), intent(in) :: rows
      integer, intent(in) :: n
      type(outcome), intent(inout) :: ending
      if (.not. ending%ok()) return
      call ending%expect('size(row_start)', size(rows%starts, kind=c_int64_t), &
         'the number of unknowns plus 1', n + 1_c_int64_t)
      call expect_default_integer('size(column)', size(rows%columns, kind=c_int64_t), ending)
      if (ending%ok()) call expect_span('row_start', rows%starts(1), rows%starts(n + 1_c_int64_t), &
         size(rows%columns, kind=c_int64_t), ending)
   end subroutine expect_pattern

   subroutine put_pattern(rows, handle, setter, callback, entries, ending)
      type(pattern), intent(in), target :: rows
      type(c_ptr), intent(in) :: handle
      procedure(c_ode_set_jacobian_csr) :: setter
      type(c_funptr), value :: callback
      integer, intent(inout) :: entries
      type(outcome), intent(inout) :: ending
      type(view), target :: starts, columns
      if (.not. ending%ok()) return
      call starts%of(rows%starts, ending)
      call columns%of(rows%columns, ending)
      call ending%take(setter(handle, starts%address, columns%address, 1_c_int, callback))
      if (ending%ok()) entries = int(columns%length)
   end subroutine put_pattern

   ! `flag` is one for all unknowns, or one for each.
   ! `flags` has one for each, and is never empty, so that it has an address.
   subroutine flags_for_c(flag, n, flags, ending)
      logical, intent(in) :: flag(..)
      integer, intent(in) :: n
      integer(c_int), allocatable, intent(out) :: flags(:)
      type(outcome), intent(inout) :: ending
      integer :: stat
      allocate (flags(max(1, n)), source=0_c_int, stat=stat)
      if (rank(flag) > 1) call ending%refuse('flag is neither a scalar nor a vector')
      if (rank(flag) == 1) call ending%expect('size(flag)', size(flag, kind=c_int64_t), &
         'the number of unknowns', int(n, c_int64_t))
      if (.not. has_room(stat, 'a copy of the flags', ending)) return
      select rank (flag)
       rank (0)
         flags(:) = merge(1_c_int, 0_c_int, flag)
       rank (1)
         flags(:size(flag)) = merge(1_c_int, 0_c_int, flag)
      end select
   end subroutine flags_for_c
end module phimix_settings
