! Many cells from Fortran 77. Each call makes its own handle, which costs as much as a few cells.
! docs/fortran77.md describes the arguments.
module phimix_f77_cell_calls
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow
   use phimix_batches, only: status_view, view_statuses
   use phimix_cell_routines, only: cell_problem, cell_rates, create_cells, lane_rates
   use phimix_f77_outcomes, only: conclude
   use phimix_outcomes, only: decimal, outcome
   use phimix_raw_cells
   use phimix_settings, only: flags_for_c
   implicit none
   private
   public :: cell_problem, cell_rates, lane_rates, run

   ! The places in IOPT.
   integer, parameter :: autonomous = 1, nonnegative = 2, threads = 3, step_limit = 4

contains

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
      type(cell_problem), intent(inout), target :: job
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
      call create_cells(job, cells, ending)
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
   include 'twins/cells_start.inc'
   job%by_cell_f77 => f
   include 'twins/cells_end.inc'
end subroutine phimix_f77_cells

subroutine phimix_f77_cells_lanes(f, neq, ncell, y, ldy, t0, t1, itol, rtol, atol, iopt, step, &
   istat, rpar, ipar, info)
   use, intrinsic :: iso_c_binding, only: c_double
   use phimix_f77_cell_calls
   implicit none
   procedure(lane_rates) :: f
   include 'twins/cells_start.inc'
   job%by_lanes_f77 => f
   include 'twins/cells_end.inc'
end subroutine phimix_f77_cells_lanes
