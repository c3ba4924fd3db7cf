! type(phimix_communicator): the processes that share an operator or an integrator, and the
! collective constructors. MPI's come as pointers, so that this library needs no MPI.
!
! A process whose own checks have failed still makes each collective C call, with arguments that C
! must refuse. That is how the others learn of it.
module phimix_communicators
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view
   use phimix_outcomes, only: outcome
   use phimix_raw_distributed
   implicit none
   private
   public :: phimix_communicator, phimix_comm, phimix_combine_routine
   public :: mpi_communicator, mpi_rows, mpi_routine, share_rows, share_routine, call_combine

   abstract interface
      subroutine phimix_combine_routine(sums, maxima, values, stat)
         import
         integer, intent(in) :: sums, maxima
         real(c_double), intent(inout) :: values(sums + maxima)
         integer, intent(out) :: stat
      end subroutine phimix_combine_routine

      integer(c_int) function mpi_rows(comm, is_wide, is_complex, local_rows, row_start, column, &
         value, a) bind(c)
         import
         integer(c_int64_t), value :: comm, local_rows
         logical(c_bool), value :: is_wide, is_complex
         type(c_ptr), value :: row_start, column, value
         type(c_ptr), intent(out) :: a
      end function mpi_rows

      integer(c_int) function mpi_routine(comm, is_ode, is_complex, local_rows, routine, context, &
         handle) bind(c)
         import
         integer(c_int64_t), value :: comm, local_rows
         logical(c_bool), value :: is_ode, is_complex
         type(c_funptr), value :: routine
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: handle
      end function mpi_routine
   end interface

   ! It has the first three components or the next two. Its size is built into users' programs, so
   ! a new component takes its room from `spare`.
   type :: phimix_communicator
      private
      integer(c_int64_t) :: handle = 0
      procedure(mpi_rows), pointer, nopass :: from_rows => null()
      procedure(mpi_routine), pointer, nopass :: from_routine => null()
      integer(c_int) :: rank = 0
      procedure(phimix_combine_routine), pointer, nopass :: combine => null()
      integer(c_int64_t) :: spare(3) = 0
   end type phimix_communicator

   interface phimix_comm
      module procedure own_layer
   end interface phimix_comm

   character(*), parameter :: unset = 'comm does not come from phimix_comm'

contains

   type(phimix_communicator) function own_layer(combine, rank) result(comm)
      procedure(phimix_combine_routine) :: combine
      integer, intent(in) :: rank
      comm%combine => combine
      comm%rank = narrow(rank)
   end function own_layer

   type(phimix_communicator) function mpi_communicator(handle, from_rows, from_routine) result(comm)
      integer(c_int64_t), intent(in) :: handle
      procedure(mpi_rows) :: from_rows
      procedure(mpi_routine) :: from_routine
      comm%handle = handle
      comm%from_rows => from_rows
      comm%from_routine => from_routine
   end function mpi_communicator

   subroutine share_rows(comm, is_wide, starts, columns, values, a, ending)
      type(phimix_communicator), intent(in) :: comm
      logical, intent(in) :: is_wide
      type(view), intent(in) :: starts, columns, values
      type(c_ptr), intent(inout) :: a
      type(outcome), intent(inout) :: ending
      logical(c_bool) :: wide, paired
      wide = is_wide
      paired = values%is_complex
      if (associated(comm%combine)) then
         call ending%refuse('a stored matrix needs a halo exchange, so an MPI communicator')
      else if (.not. associated(comm%from_rows)) then
         call ending%refuse(unset)
      else if (ending%ok()) then
         call ending%take(comm%from_rows(comm%handle, wide, paired, starts%length - 1, &
            starts%address, columns%address, values%address, a))
      else
         call ending%take_agreed(comm%from_rows(comm%handle, wide, paired, 1_c_int64_t, &
            c_null_ptr, c_null_ptr, c_null_ptr, a))
      end if
   end subroutine share_rows

   ! A matrix-free operator or an integrator. C calls `relay` with `context`, where it must find
   ! `combine`, which this sets.
   subroutine share_routine(comm, is_ode, is_complex, n, routine, relay, context, combine, handle, &
      ending)
      type(phimix_communicator), intent(in) :: comm
      logical, intent(in) :: is_ode, is_complex
      integer(c_int64_t), value :: n
      type(c_funptr), value :: routine, relay
      type(c_ptr), value :: context
      procedure(phimix_combine_routine), pointer, intent(inout) :: combine
      type(c_ptr), intent(inout) :: handle
      type(outcome), intent(inout) :: ending
      procedure(c_distributed_constructor), pointer :: construct
      if (.not. ending%ok()) then
         n = 1
         routine = c_null_funptr
      end if
      if (associated(comm%from_routine)) then
         call ending%take_agreed(comm%from_routine(comm%handle, logical(is_ode, c_bool), &
            logical(is_complex, c_bool), n, routine, context, handle))
      else if (associated(comm%combine)) then
         combine => comm%combine
         construct => c_distributed_operator
         if (is_complex) construct => c_distributed_operator_z
         if (is_ode) construct => c_distributed_ode
         if (is_ode .and. is_complex) construct => c_distributed_ode_z
         call ending%take_agreed(construct(relay, comm%rank, n, routine, context, handle))
      else
         call ending%refuse(unset)
      end if
   end subroutine share_routine

   integer(c_int) function call_combine(combine, values, sums, maxima)
      procedure(phimix_combine_routine) :: combine
      real(c_double), intent(inout) :: values(*)
      integer(c_int), intent(in) :: sums, maxima
      integer :: stat
      call combine(int(sums), int(maxima), values(:sums + maxima), stat)
      call_combine = narrow(stat)
   end function call_combine
end module phimix_communicators
