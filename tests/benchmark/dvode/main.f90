! Usage: dvode-race [CASE...]
! Races PHIMIX_F77_ODE against DVODE, with the same arguments but for the tolerance. The error is that of the worst
! component at the end. The reference is a tight run of DVODE, or of phimix where that is absent.
program main
   use, intrinsic :: iso_fortran_env, only: error_unit
   use equations, only: dp
   use problems, only: problem_named, case_names
   use races, only: targets, print_heading, race, race_kink
   use solvers, only: have_dvode, silence_dvode
   implicit none
   character(*), parameter :: in_mean(*) = [character(8) :: 'cells', 'pleiades', 'network', 'band']
   logical :: chosen(size(case_names))
   real(dp) :: speedups(size(targets)), products(size(targets))
   integer :: i, factors

   call read_choice(chosen)
   if (.not. have_dvode) write (error_unit, '(a)') 'DVODE: skipped, built without it (see -Ddvode_library)'
   call silence_dvode()
   call print_heading()
   products = 1
   factors = 0
   do i = 1, size(case_names)
      if (.not. chosen(i)) cycle
      if (case_names(i) == 'kink') then
         call race_kink(problem_named(case_names(i)))
         cycle
      end if
      call race(problem_named(case_names(i)), speedups)
      if (all(case_names(i) /= in_mean)) cycle
      products = products*speedups
      factors = factors + 1
   end do
   do i = 1, size(targets)
      if (factors == size(in_mean) .and. products(i) > 0) print '(a, es7.0, a, f6.2)', &
         'Geometric mean of cells, pleiades, network and band at', targets(i), ':', products(i)**(1.0_dp/factors)
   end do

contains

   subroutine read_choice(is_chosen)
      logical, intent(out) :: is_chosen(:)
      character(64) :: word
      integer :: k, j

      is_chosen = command_argument_count() == 0
      do k = 1, command_argument_count()
         call get_command_argument(k, word)
         if (all(case_names /= word)) then
            write (error_unit, '(a, *(1x, a))') 'Usage: dvode-race [CASE...], of', (trim(case_names(j)), j=1, size(case_names))
            stop 2, quiet=.true.
         end if
         is_chosen = is_chosen .or. case_names == word
      end do
   end subroutine read_choice
end program main
