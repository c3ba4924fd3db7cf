! Many cells from Fortran 77. Each call makes its own handle, which costs as much as a few cells.
! docs/fortran77.md describes the arguments.
module phimix_f77_cell_calls
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow
   use phimix_batches, only: status_view, view_statuses
   use phimix_cell_routines, only: most_lanes
   use phimix_f77_outcomes, only: conclude
   use phimix_ode_matrices, only: flags_for_c
   use phimix_outcomes, only: decimal, outcome
   use phimix_raw_cells
   implicit none
   private
   public :: cells_call, cell_rates, lane_rates, run

   ! The places in IOPT.
   integer, parameter :: autonomous = 1, nonnegative = 2, threads = 3, step_limit = 4

   abstract interface
      subroutine cell_rates(n, cell, t, y, ydot, rpar, ipar)
         import
         integer, intent(in) :: n, cell
         real(c_double), intent(in) :: t, y(n)
         real(c_double), intent(out) :: ydot(n)
         real(c_double), intent(inout) :: rpar(*)
         integer, intent(inout) :: ipar(*)
      end subroutine cell_rates

      subroutine lane_rates(lanes, n, cell, t, y, ydot, rpar, ipar)
         import
         integer, intent(in) :: lanes, n, cell(lanes)
         real(c_double), intent(in) :: t(lanes), y(lanes, n)
         real(c_double), intent(out) :: ydot(lanes, n)
         real(c_double), intent(inout) :: rpar(*)
         integer, intent(inout) :: ipar(*)
      end subroutine lane_rates
   end interface

   ! It is the context of the C callbacks, so it must be a target.
   type :: cells_call
      procedure(cell_rates), pointer, nopass :: by_cell => null()
      procedure(lane_rates), pointer, nopass :: by_lanes => null()
      integer, private :: n = 0
      real(c_double), pointer, contiguous, private :: rpar(:) => null()
      integer, pointer, contiguous, private :: ipar(:) => null()
   end type cells_call

contains

   integer(c_int) function cell_from_c(cell, t, y, ydot, context) result(code) bind(c, name='')
      integer(c_int64_t), value :: cell
      real(c_double), value :: t
      real(c_double), intent(in) :: y(*)
      real(c_double), intent(out) :: ydot(*)
      type(c_ptr), value :: context
      type(cells_call), pointer :: job
      call c_f_pointer(context, job)
      call job%by_cell(job%n, int(cell + 1), t, y(:job%n), ydot(:job%n), job%rpar, job%ipar)
      code = 0
   end function cell_from_c

   integer(c_int) function lanes_from_c(lanes, cell, t, y, ydot, context) result(code) &
      bind(c, name='')
      integer(c_int), value :: lanes
      integer(c_int64_t), intent(in) :: cell(lanes)
      real(c_double), intent(in) :: t(lanes), y(lanes, *)
      real(c_double), intent(out) :: ydot(lanes, *)
      type(c_ptr), value :: context
      type(cells_call), pointer :: job
      integer :: number(most_lanes)
      call c_f_pointer(context, job)
      number(:lanes) = int(cell + 1)
      call job%by_lanes(int(lanes), job%n, number, t, y(:, :job%n), ydot(:, :job%n), &
         job%rpar, job%ipar)
      code = 0
   end function lanes_from_c

   subroutine configure(cells, n, itol, rtol, atol, iopt, ending)
      type(c_ptr), value :: cells
      integer, intent(in) :: n, itol, iopt(step_limit)
      real(c_double), intent(in) :: rtol
      real(c_double), intent(in), target :: atol(*)
      type(outcome), intent(inout) :: ending
      integer(c_int), allocatable, target :: flags(:)
      select case (itol)
       case (1)
         call ending%take(c_cells_set_tolerance(cells, rtol, atol(1)))
       case (2)
         call ending%take(c_cells_set_tolerances(cells, rtol, c_loc(atol)))
       case default
         call ending%refuse('ITOL is '//trim(decimal(int(itol, c_int64_t)))//', need 1 or 2')
      end select
      call flags_for_c(iopt(nonnegative) /= 0, n, flags, ending)
      if (ending%ok()) call ending%take(c_cells_set_nonnegative(cells, c_loc(flags)))
      call ending%take(c_cells_set_autonomous(cells, narrow(iopt(autonomous))))
      if (iopt(threads) /= 0) call ending%take(c_cells_set_threads(cells, narrow(iopt(threads))))
      call ending%take(c_cells_set_step_limit(cells, int(iopt(step_limit), c_int64_t)))
   end subroutine configure

   subroutine run(job, n, count, y, ldy, t0, t1, itol, rtol, atol, iopt, step, status, rpar, ipar, &
      info)
      type(cells_call), intent(inout), target :: job
      integer, intent(in) :: n, count, ldy, itol, iopt(*)
      real(c_double), intent(inout), target :: y(*), step(*), rpar(*)
      real(c_double), intent(in) :: t0, t1, rtol, atol(*)
      integer, intent(inout), target :: status(*), ipar(*)
      integer, intent(out) :: info
      type(outcome) :: ending
      type(status_view), target :: each
      type(c_ptr) :: cells
      job%n = n
      job%rpar => rpar(1:1)
      job%ipar => ipar(1:1)
      if (associated(job%by_cell)) then
         call ending%take(c_cells_create(int(n, c_int64_t), c_funloc(cell_from_c), c_loc(job), cells))
      else
         call ending%take(c_cells_create_lanes(int(n, c_int64_t), c_funloc(lanes_from_c), &
            c_loc(job), cells))
      end if
      if (ending%ok()) call configure(cells, n, itol, rtol, atol, iopt, ending)
      call view_statuses(each, status(:count), 'NCELL', int(max(count, 0), c_int64_t), ending)
      if (ending%ok()) call ending%take(c_cells_advance(cells, t0, t1, int(count, c_int64_t), &
         c_loc(y), int(ldy, c_int64_t), c_loc(step), each%address))
      if (allocated(each%copy)) status(:count) = each%copy
      call c_cells_destroy(cells)
      call conclude(ending, info)
   end subroutine run
end module phimix_f77_cell_calls

subroutine phimix_f77_cells(f, neq, ncell, y, ldy, t0, t1, itol, rtol, atol, iopt, step, &
   istat, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double
   use phimix_f77_cell_calls
   implicit none
   procedure(cell_rates) :: f
   integer, intent(in) :: neq, ncell, ldy, itol, iopt(*)
   real(c_double), intent(inout), target :: y(*), step(*), rpar(*)
   real(c_double), intent(in) :: t0, t1, rtol, atol(*)
   integer, intent(inout), target :: istat(*), ipar(*)
   integer, intent(out) :: info
   type(cells_call), target :: job
   job%by_cell => f
   call run(job, neq, ncell, y, ldy, t0, t1, itol, rtol, atol, iopt, step, istat, rpar, ipar, info)
end subroutine phimix_f77_cells

subroutine phimix_f77_cells_lanes(f, neq, ncell, y, ldy, t0, t1, itol, rtol, atol, iopt, step, &
   istat, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double
   use phimix_f77_cell_calls
   implicit none
   procedure(lane_rates) :: f
   integer, intent(in) :: neq, ncell, ldy, itol, iopt(*)
   real(c_double), intent(inout), target :: y(*), step(*), rpar(*)
   real(c_double), intent(in) :: t0, t1, rtol, atol(*)
   integer, intent(inout), target :: istat(*), ipar(*)
   integer, intent(out) :: info
   type(cells_call), target :: job
   job%by_lanes => f
   call run(job, neq, ncell, y, ldy, t0, t1, itol, rtol, atol, iopt, step, istat, rpar, ipar, info)
end subroutine phimix_f77_cells_lanes
