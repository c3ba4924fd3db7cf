! One solver on one case.
module runs
   use equations, only: dp
   use problems, only: problem
   use solvers, only: solver, solver_of
   implicit none
   private
   public :: outcome, run

   type :: outcome
      logical :: succeeded
      real(dp) :: seconds ! of CPU time, for each start
      integer :: calls ! of F, in the last start
      real(dp), allocatable :: y(:)
   end type outcome

contains

   function run(p, who, mf, rtol, starts) result(o)
      type(problem), intent(in) :: p
      integer, intent(in) :: who, mf, starts
      real(dp), intent(in) :: rtol
      type(outcome) :: o
      integer, parameter :: most_steps = 20000
      procedure(solver), pointer :: solve
      real(dp), allocatable :: rwork(:)
      integer, allocatable :: iwork(:)
      real(dp) :: t, began, ended, rpar(1)
      integer :: n, start, output, state, calls(1)

      solve => solver_of(who)
      n = size(p%y0)
      ! What DVODE asks for.
      allocate (rwork(22 + n*merge(11 + 5*p%half_band, 16 + 2*n, p%half_band > 0)), source=0.0_dp)
      allocate (iwork(30 + n), source=0)
      allocate (o%y(n))
      rpar = 0
      state = 1
      calls = 0
      call cpu_time(began)
      do start = 1, starts
         o%y(:) = p%y0
         t = 0
         state = 1
         calls = 0
         rwork(1:20) = 0
         iwork(1:30) = 0
         iwork(1:2) = p%half_band
         iwork(6) = most_steps
         do output = 1, p%outputs
            call solve(p%f, n, o%y, t, p%t_end*output/p%outputs, 1, rtol, p%atol_share*rtol, 1, state, 1, &
               rwork, size(rwork), iwork, size(iwork), p%f, mf, rpar, calls)
            if (state /= 2) exit
         end do
      end do
      call cpu_time(ended)
      o%succeeded = state == 2
      o%seconds = (ended - began)/starts
      o%calls = calls(1)
   end function run
end module runs
