! The solvers side by side, at equal achieved error.
module races
   use, intrinsic :: iso_fortran_env, only: output_unit
   use equations, only: dp
   use problems, only: problem, error_of
   use runs, only: outcome, run
   use solvers, only: have_dvode, by_phimix, by_dvode
   implicit none
   private
   public :: targets, print_heading, race, race_kink

   real(dp), parameter :: targets(*) = [1e-4_dp, 1e-6_dp]
   integer, parameter :: rounds = 5

   ! A row of the table. An rtol of zero means that none meets the target.
   type :: lane
      integer :: who, mf
      real(dp) :: rtol = 0, error = 0, seconds = huge(1.0_dp)
      integer :: calls = 0
   end type lane

contains

   ! Gives DVODE's time over phimix's for each target, or zero where either has none.
   subroutine race(p, speedups)
      type(problem), intent(in) :: p
      real(dp), intent(out) :: speedups(size(targets))
      type(lane), allocatable :: entered(:), lanes(:, :)
      type(outcome) :: reference
      integer :: i

      call enter(p, entered)
      reference = run(p, merge(by_dvode, by_phimix, have_dvode), p%mf, p%reference_rtol, 1)
      if (.not. reference%succeeded) error stop 'the reference run has failed'
      lanes = spread(entered, 2, size(targets))
      do i = 1, size(entered)
         call find_tolerances(p, reference%y, lanes(i, :))
      end do
      do i = 1, size(targets)
         call time_in_turn(p, lanes(:, i))
         call print_rows(p, lanes(:, i), targets(i))
         speedups(i) = speedup(lanes(1, i), lanes(size(entered), i))
      end do
   end subroutine race

   ! At one tolerance, since DVODE's result is far off, and so no reference either.
   subroutine race_kink(p)
      type(problem), intent(in) :: p
      real(dp), parameter :: rtol = 1e-6_dp, known(*) = [0.6047209_dp, 1.1793344_dp, 0.7159447_dp, 1.9502129_dp]
      type(lane), allocatable :: lanes(:)
      type(outcome) :: o
      integer :: i

      call enter(p, lanes)
      do i = 1, size(lanes)
         o = run(p, lanes(i)%who, lanes(i)%mf, rtol, 1)
         if (o%succeeded) lanes(i) = lane(lanes(i)%who, lanes(i)%mf, rtol, error_of(p, o%y, known), calls=o%calls)
      end do
      call time_in_turn(p, lanes)
      call print_rows(p, lanes)
   end subroutine race_kink

   ! phimix comes first and DVODE last. MF = 23 shows what phimix does if it is not told of a band.
   subroutine enter(p, lanes)
      type(problem), intent(in) :: p
      type(lane), allocatable, intent(out) :: lanes(:)

      lanes = pack([lane(by_phimix, p%mf), lane(by_phimix, 23), lane(by_dvode, p%mf)], [.true., p%half_band > 0, have_dvode])
   end subroutine enter

   ! The loosest that meets each target, in half-decades from 1e-2 to 1e-11.
   subroutine find_tolerances(p, reference, lanes)
      type(problem), intent(in) :: p
      real(dp), intent(in) :: reference(:)
      type(lane), intent(inout) :: lanes(size(targets))
      type(outcome) :: o
      real(dp) :: rtol, error
      integer :: k

      do k = 4, 22
         rtol = 10**(-0.5_dp*k)
         o = run(p, lanes(1)%who, lanes(1)%mf, rtol, 1)
         if (.not. o%succeeded) cycle
         error = error_of(p, o%y, reference)
         where (lanes%rtol <= 0 .and. error <= targets) lanes = lane(lanes(1)%who, lanes(1)%mf, rtol, error, calls=o%calls)
         if (all(lanes%rtol > 0)) return
      end do
   end subroutine find_tolerances

   ! So that a change in the machine's speed meets all alike.
   subroutine time_in_turn(p, lanes)
      type(problem), intent(in) :: p
      type(lane), intent(inout) :: lanes(:)
      type(outcome) :: o
      integer :: round, i

      do round = 1, rounds
         do i = 1, size(lanes)
            if (lanes(i)%rtol <= 0) cycle
            o = run(p, lanes(i)%who, lanes(i)%mf, lanes(i)%rtol, p%starts)
            lanes(i)%seconds = min(lanes(i)%seconds, o%seconds)
         end do
      end do
   end subroutine time_in_turn

   pure real(dp) function speedup(own, peer)
      type(lane), intent(in) :: own, peer

      speedup = 0
      if (own%who == by_phimix .and. peer%who == by_dvode .and. min(own%rtol, peer%rtol) > 0) &
         speedup = peer%seconds/own%seconds
   end function speedup

   subroutine print_heading()
      print '(a, t9, a9, 2x, a6, a4, 2a9, a12, a14, a9)', 'case', 'target', 'solver', 'MF', 'rtol', 'error', &
         'calls of F', 'ms a start', 'speedup'
   end subroutine print_heading

   ! Without a target the errors differ, so no speedup is shown.
   subroutine print_rows(p, lanes, target)
      type(problem), intent(in) :: p
      type(lane), intent(in) :: lanes(:)
      real(dp), intent(in), optional :: target
      character(9) :: aim, gain
      character(44) :: figures
      integer :: i

      aim = ''
      if (present(target)) write (aim, '(es9.0)') target
      do i = 1, size(lanes)
         associate (l => lanes(i), ratio => speedup(lanes(i), lanes(size(lanes))))
            figures = '   failed'
            if (l%rtol > 0) write (figures, '(2es9.1, i12, f14.5)') l%rtol, l%error, l%calls, 1e3_dp*l%seconds
            gain = ''
            if (present(target) .and. ratio > 0) write (gain, '(f9.2)') ratio
            print '(2a, 2x, a, i4, a)', p%name, aim, merge('phimix', 'DVODE ', l%who == by_phimix), l%mf, trim(figures//gain)
         end associate
      end do
      flush (output_unit)
   end subroutine print_rows
end module races
