! The heat equation on a rod with cold ends, stepped without ever storing the matrix.
module rods
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix, only: phimix_linear_map
   implicit none

   type, extends(phimix_linear_map) :: rod
      real(dp) :: diffusivity, spacing
   contains
      procedure :: apply
   end type rod

contains

   subroutine apply(self, x, y, stat)
      class(rod), intent(inout) :: self
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: y(:)
      integer, intent(out) :: stat
      y = -2*x
      y(2:) = y(2:) + x(:size(x) - 1)
      y(:size(x) - 1) = y(:size(x) - 1) + x(2:)
      y = self%diffusivity/self%spacing**2*y
      stat = 0
   end subroutine apply
end module rods

program matrix_free
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   use rods, only: rod
   implicit none
   integer, parameter :: n = 399, steps = 5
   real(dp), parameter :: pi = acos(-1.0_dp), h = 1.0_dp/(n + 1), dt = 0.2_dp
   type(rod), target :: copper = rod(diffusivity=0.1_dp, spacing=h)
   type(phimix_operator) :: a
   type(phimix_solver) :: solver
   real(dp) :: u(n), exact(n)
   integer :: step

   call a%from_map(n, copper, symmetry=phimix_symmetry_symmetric)
   call solver%init(rtol=1e-9_dp)
   u = mode(1, 0.0_dp) + mode(4, 0.0_dp)
   do step = 1, steps
      call phimix_expv(a, dt, u, solver=solver)
      print '(a, f4.1, a, f11.8)', 't =', step*dt, '  hottest', maxval(u)
   end do
   print '(i0, a)', solver%count(phimix_count_products), ' products'
   call solver%destroy()
   call a%destroy()

   exact = mode(1, steps*dt) + mode(4, steps*dt)
   if (.not. norm2(u - exact) <= 1e-8_dp*norm2(exact)) error stop 'this is not the closed form'

contains

   ! A sine keeps its shape, and decays at the rate of its eigenvalue.
   function mode(k, t)
      integer, intent(in) :: k
      real(dp), intent(in) :: t
      real(dp) :: mode(n)
      integer :: i
      mode = exp(-t*copper%diffusivity*(2*sin(k*pi*h/2)/h)**2)*sin(k*pi*h*[(i, i=1, n)])
   end function mode
end program matrix_free
