! The calls in the shapes of ODEPACK's, on a stiff chain whose unknown i is cos(t + i). Each depends
! on itself and on the one before. NEQ(2) is the stiffness, and NEQ(3) says that PD is a band.
module chain
   use support, only: dp
   implicit none
   public
   integer :: jacobians = 0

contains

   subroutine f(neq, t, y, rate)
      integer, intent(in) :: neq(3)
      real(dp), intent(in) :: t, y(neq(1))
      real(dp), intent(out) :: rate(neq(1))
      real(dp) :: off(0:neq(1))
      integer :: i
      off = [0.0_dp, (y(i) - cos(t + i), i=1, neq(1))]
      rate = [(neq(2)*(off(i - 1) - (i + 1)*off(i)) - sin(t + i), i=1, neq(1))]
   end subroutine f

   subroutine f_of_dvode(neq, t, y, rate, rpar, ipar)
      integer, intent(in) :: neq(3), ipar(*)
      real(dp), intent(in) :: t, y(neq(1)), rpar(*)
      real(dp), intent(out) :: rate(neq(1))
      call f(neq, t, y, rate)
   end subroutine f_of_dvode

   ! Not the chain: both unknowns are exp(-t), once the first has caught up with the second.
   subroutine follower(neq, t, y, rate)
      integer, intent(in) :: neq
      real(dp), intent(in) :: t, y(neq)
      real(dp), intent(out) :: rate(neq)
      rate = [1e10_dp*(y(2) - y(1)), 0.0_dp] - y(2)
   end subroutine follower

   subroutine matrix(neq, t, y, ml, mu, pd, nrowpd)
      integer, intent(in) :: neq(3), ml, mu, nrowpd
      real(dp), intent(in) :: t, y(*)
      real(dp), intent(inout) :: pd(nrowpd, neq(1))
      integer :: j, row
      do j = 1, neq(1)
         row = merge(mu + 1, j, neq(3) == 1)
         pd(row, j) = -neq(2)*(j + 1)
         if (j < neq(1)) pd(row + 1, j) = neq(2)
      end do
      jacobians = jacobians + 1
   end subroutine matrix

   subroutine column(neq, t, y, j, ian, jan, pdj)
      integer, intent(in) :: neq(3), j, ian(*), jan(*)
      real(dp), intent(in) :: t, y(*)
      real(dp), intent(inout) :: pdj(neq(1))
      pdj(j) = pdj(j) - neq(2)*(j + 1)
      if (j < neq(1)) pdj(j + 1) = pdj(j + 1) + neq(2)
      if (j == 1) jacobians = jacobians + 1
   end subroutine column
end module chain

program test_f77_odepack
   use chain
   use f77_rotor, only: phimix_f77_dky, phimix_f77_ode, says
   use support, only: check, dp, finish
   implicit none
   integer, parameter :: n = 50, lrw = 2000, stiff = 100000
   real(dp), parameter :: tol = 1e-7_dp
   external :: phimix_f77_lsode, phimix_f77_lsoda, phimix_f77_lsodes
   real(dp) :: y(n), t, rwork(lrw), dky(n), rpar(1)
   integer :: neq(3), iwork(31 + 3*n), ipar(1), istate, liw, steps, flag, i

   call start(stiff)
   call phimix_f77_ode(f_of_dvode, neq, y, t, 2.0_dp, 1, tol, tol, 1, istate, 0, rwork, lrw, &
      iwork, 30, f, 22, rpar, ipar)
   call check(is_right(), 'F gets all of NEQ')

   call start(stiff)
   call solve(phimix_f77_lsode, matrix, 22)
   steps = iwork(11)
   call check(is_right() .and. jacobians == 0 .and. iwork(18) == 20, 'DLSODE by differences')
   call phimix_f77_dky(t, 1, rwork(21), n, dky, flag)
   call check(flag == 0 .and. all(abs(dky + [(sin(t + i), i=1, n)]) < 1e-4_dp), 'DINTDY')
   call with_routine(phimix_f77_lsode, 21, 'DLSODE, full')
   call with_routine(phimix_f77_lsode, 24, 'DLSODE, banded')
   call with_routine(phimix_f77_lsoda, 1, 'DLSODA, full')
   call with_routine(phimix_f77_lsoda, 4, 'DLSODA, banded')
   call check(iwork(19) == 2, 'MUSED when stiff')
   call start(0)
   call solve(phimix_f77_lsoda, matrix, 2)
   call check(is_right() .and. iwork(19) == 1, 'MUSED when not')
   call start(stiff)
   call solve(phimix_f77_lsoda, matrix, 3)
   call check(istate == -3 .and. says('JT is 3'), 'a JT that DLSODA lacks')
   call sparse()
   call arrays_of_rtol()
   call autonomous()
   call finish()

contains

   subroutine start(stiffness)
      integer, intent(in) :: stiffness
      neq = [n, stiffness, 0]
      t = 0
      y = [(cos(t + i), i=1, n)]
      istate = 1
      jacobians = 0
      liw = 20
      iwork = -7
      iwork(:2) = [1, 0]
   end subroutine start

   subroutine solve(package, jac, mf)
      external :: package, jac
      integer, intent(in) :: mf
      integer :: k
      do k = 1, 8
         if (istate > 0) call package(f, neq, y, t, k/4.0_dp, 1, tol, tol, 1, istate, 0, rwork, &
            lrw, iwork, liw, jac, mf)
      end do
   end subroutine solve

   logical function is_right()
      is_right = istate == 2 .and. t == 2 .and. all(abs(y - [(cos(t + i), i=1, n)]) < 20*tol)
   end function is_right

   ! A Jacobian that was misread would be replaced by differences, or cost many steps.
   subroutine check_routine(name)
      character(*), intent(in) :: name
      call check(is_right() .and. iwork(11) < 2*steps, name)
      call check(jacobians > 0 .and. iwork(13) == jacobians, name//': NJE')
   end subroutine check_routine

   subroutine with_routine(package, mf, name)
      external :: package
      integer, intent(in) :: mf
      character(*), intent(in) :: name
      call start(stiff)
      neq(3) = merge(1, 0, mod(mf, 10) == 4)
      call solve(package, matrix, mf)
      call check_routine(name)
      call check(all(iwork(21:) == -7), name//': LIW = 20 is respected')
   end subroutine with_routine

   integer function steps_with(itol, rtol, name)
      integer, intent(in) :: itol
      real(dp), intent(in) :: rtol(2)
      character(*), intent(in) :: name
      call start(0)
      y(:2) = [1.003_dp, 1.0_dp]
      call phimix_f77_lsode(follower, 2, y, t, 0.1_dp, itol, rtol, 1e-20_dp, 1, istate, 0, rwork, &
         lrw, iwork, liw, matrix, 22)
      call check(istate == 2 .and. all(abs(y(:2) - exp(-0.1_dp)) < 1e-4_dp), name)
      steps_with = iwork(11)
   end function steps_with

   subroutine arrays_of_rtol()
      integer :: by_scalar
      by_scalar = steps_with(1, [1, 1]*1e-4_dp, 'a transient')
      call check(steps_with(3, [1, 1]*1e-4_dp, 'equal RTOL') == by_scalar, &
         'equal RTOL take the steps of a scalar')
      call check(steps_with(3, [1, 2]*1e-4_dp, 'unequal RTOL') <= by_scalar, &
         'looser RTOL take no more')
   end subroutine arrays_of_rtol

   subroutine autonomous()
      integer :: calls(0:1), flag
      do flag = 1, 0, -1
         call start(0)
         y(:2) = 1
         rwork(5:10) = 0
         iwork(5:10) = [0, 0, 0, 0, 0, flag]
         call phimix_f77_lsode(follower, 2, y, t, 0.1_dp, 1, [tol], tol, 1, istate, 1, rwork, &
            lrw, iwork, liw, matrix, 22)
         call check(istate == 2 .and. all(abs(y(:2) - exp(-0.1_dp)) < 20*tol), 'IWORK(10)')
         calls(flag) = iwork(12)
      end do
      call check(calls(1) < calls(0) - 90, 'an autonomous F is not searched for pulses')
   end subroutine autonomous

   ! IA and JA, without the diagonal if so asked.
   subroutine start_sparse(has_diagonal)
      logical, intent(in) :: has_diagonal
      integer :: j, next
      call start(stiff)
      next = 1
      do j = 1, n
         iwork(30 + j) = next
         do i = merge(j, j + 1, has_diagonal), min(j + 1, n)
            iwork(31 + n + next) = i
            next = next + 1
         end do
      end do
      iwork(31 + n) = next
      liw = 30 + n + next
   end subroutine start_sparse

   subroutine sparse()
      integer :: mf
      call start_sparse(.true.)
      call solve(phimix_f77_lsodes, column, 21)
      call check_routine('DLSODES with a pattern and JAC')
      call check(iwork(22) == 21 .and. all(iwork(23:24) == 0), 'LYH, and no IPIAN or IPJAN')
      call check(iwork(18) == 31 + n + (2*n - 1), 'LENIW includes IA and JA')
      call start_sparse(.false.)
      call solve(phimix_f77_lsodes, column, 21)
      call check_routine('the diagonal is implied')
      call start_sparse(.true.)
      call solve(phimix_f77_lsodes, column, 22)
      call check(is_right() .and. jacobians == 0, 'a pattern alone')
      do mf = 121, 222, 101
         call start(stiff)
         liw = 30
         call solve(phimix_f77_lsodes, column, mf)
         call check(is_right() .and. iwork(18) == 30, 'no pattern')
      end do

      call start_sparse(.true.)
      liw = liw - 1
      call solve(phimix_f77_lsodes, column, 21)
      call check(istate == -3 .and. says('room for IA and JA'), 'an LIW that cuts JA')
      call check(iwork(18) == liw + 1, 'the LIW that is needed')
      call start_sparse(.true.)
      liw = 30
      call solve(phimix_f77_lsodes, column, 21)
      call check(istate == -3 .and. iwork(18) == 31 + n, 'an LIW that cuts IA')
      call start_sparse(.true.)
      iwork(liw) = n + 1
      call solve(phimix_f77_lsodes, column, 21)
      call check(istate == -3 .and. t == 0, 'a row beyond NEQ')
      call start_sparse(.true.)
      iwork(33) = 1000000
      call solve(phimix_f77_lsodes, column, 21)
      call check(istate == -3 .and. t == 0, 'an IA that falls')
      call start_sparse(.true.)
      call solve(phimix_f77_lsodes, column, 24)
      call check(istate == -3 .and. says('MF is 24'), 'an MF that DLSODES lacks')
   end subroutine sparse
end program test_f77_odepack
