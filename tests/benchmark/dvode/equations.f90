! The right-hand sides, with DVODE's arguments. Each counts its calls in ipar(1).
module equations
   use, intrinsic :: iso_fortran_env, only: dp => real64
   implicit none
   private
   public :: dp, rhs, robertson, pleiades, kink, network, brusselator
   public :: species, side, partners, rates

   integer, parameter :: species = 120, reactions = 1500, side = 40

   ! Reaction j turns its first two partners into the last two.
   integer :: partners(4, reactions)
   real(dp) :: rates(reactions)

   abstract interface
      subroutine rhs(n, t, y, f, rpar, ipar)
         import :: dp
         integer, intent(in) :: n
         real(dp), intent(in) :: t, y(n), rpar(*)
         real(dp), intent(out) :: f(n)
         integer, intent(inout) :: ipar(*)
      end subroutine rhs
   end interface

contains

   subroutine robertson(n, t, y, f, rpar, ipar)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, y(n), rpar(*)
      real(dp), intent(out) :: f(n)
      integer, intent(inout) :: ipar(*)

      ipar(1) = ipar(1) + 1
      f(1) = -0.04_dp*y(1) + 1e4_dp*y(2)*y(3)
      f(3) = 3e7_dp*y(2)**2
      f(2) = -f(1) - f(3)
   end subroutine robertson

   ! Seven stars in a plane, of which star j has mass j. y holds x, y and then their rates.
   subroutine pleiades(n, t, y, f, rpar, ipar)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, y(n), rpar(*)
      real(dp), intent(out) :: f(n)
      integer, intent(inout) :: ipar(*)
      real(dp) :: dx, dy, square, pull
      integer :: i, j

      ipar(1) = ipar(1) + 1
      f(1:14) = y(15:28)
      f(15:28) = 0
      do i = 1, 7
         do j = 1, 7
            if (j == i) cycle
            dx = y(j) - y(i)
            dy = y(7 + j) - y(7 + i)
            square = dx**2 + dy**2
            pull = j/(square*sqrt(square))
            f(14 + i) = f(14 + i) + dx*pull
            f(21 + i) = f(21 + i) + dy*pull
         end do
      end do
   end subroutine pleiades

   ! A branch on the sign of a small difference of large terms, along which the solution rides.
   subroutine kink(n, t, y, f, rpar, ipar)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, y(n), rpar(*)
      real(dp), intent(out) :: f(n)
      integer, intent(inout) :: ipar(*)
      real(dp) :: net, transfer

      ipar(1) = ipar(1) + 1
      net = 1e7_dp*(y(1)*y(4) - y(2))
      transfer = net*merge(0.5_dp*y(2), 0.9_dp*y(3), net > 0)
      f(1:4) = [-net, net - transfer, transfer, 0.3_dp*(2 - y(4))]
   end subroutine kink

   subroutine network(n, t, y, f, rpar, ipar)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, y(n), rpar(*)
      real(dp), intent(out) :: f(n)
      integer, intent(inout) :: ipar(*)
      real(dp) :: flux
      integer :: j

      ipar(1) = ipar(1) + 1
      f = 0
      do j = 1, reactions
         associate (a => partners(1, j), b => partners(2, j), c => partners(3, j), d => partners(4, j))
            flux = rates(j)*y(a)*y(b)
            f(a) = f(a) - flux
            f(b) = f(b) - flux
            f(c) = f(c) + flux
            f(d) = f(d) + flux
         end associate
      end do
   end subroutine network

   subroutine brusselator(n, t, y, f, rpar, ipar)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, y(n), rpar(*)
      real(dp), intent(out) :: f(n)
      integer, intent(inout) :: ipar(*)

      ipar(1) = ipar(1) + 1
      call react_and_diffuse(y, f)
   end subroutine brusselator

   ! On a square with closed walls.
   pure subroutine react_and_diffuse(y, f)
      real(dp), intent(in) :: y(2, side, side)
      real(dp), intent(out) :: f(2, side, side)
      real(dp), parameter :: diffusion = 0.02_dp*side**2
      real(dp) :: flux
      integer :: i, j

      do j = 1, side
         do i = 1, side
            flux = y(1, i, j)**2*y(2, i, j)
            f(:, i, j) = diffusion*(y(:, min(i + 1, side), j) + y(:, max(i - 1, 1), j) - 4*y(:, i, j) &
               + y(:, i, min(j + 1, side)) + y(:, i, max(j - 1, 1))) &
               + [1 + flux - 4.4_dp*y(1, i, j), 3.4_dp*y(1, i, j) - flux]
         end do
      end do
   end subroutine react_and_diffuse
end module equations
