! The nonlinear Schroedinger equation u' = i u_xx/2 + i |u|^2 u on a ring.
module schroedinger
   use phimix, only: phimix_ode_system_z
   use support, only: dp
   implicit none
   public

   complex(dp), parameter :: i = (0, 1)
   real(dp), parameter :: pi = 4*atan(1.0_dp)

   ! The cubic term alone, with a root where the first unknown is imaginary.
   type, extends(phimix_ode_system_z) :: medium
      real(dp) :: strength = 1
      integer :: answer = 0
   contains
      procedure :: rhs => medium_rhs
      procedure :: roots => medium_roots
   end type medium

contains

   subroutine cubic(n, t, u, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: t
      complex(dp), intent(in) :: u(n)
      complex(dp), intent(out) :: f(n)
      associate (unused => t)
      end associate
      f = i*abs(u)**2*u
   end subroutine cubic

   ! On real and imaginary parts, since the cubic term is not holomorphic.
   subroutine cubic_product(n, t, u, f, v, jv)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n), f(n), v(n)
      real(dp), intent(out) :: jv(n)
      complex(dp) :: z(n/2), dz(n/2)
      associate (unused => [t, f(1)])
      end associate
      z = cmplx(u(1::2), u(2::2), dp)
      dz = cmplx(v(1::2), v(2::2), dp)
      jv = transfer(i*(2*abs(z)**2*dz + z**2*conjg(dz)), jv)
   end subroutine cubic_product

   subroutine medium_rhs(self, t, u, f, stat)
      class(medium), intent(inout) :: self
      real(dp), intent(in) :: t
      complex(dp), intent(in) :: u(:)
      complex(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      call cubic(size(u), t, u, f)
      f = self%strength*f
      stat = self%answer
   end subroutine medium_rhs

   subroutine medium_roots(self, t, u, g, stat)
      class(medium), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: g(:)
      integer, intent(out) :: stat
      associate (unused => t)
      end associate
      g = u(1)
      stat = self%answer
   end subroutine medium_roots

   ! The second derivative of the trigonometric interpolant on an even number of points.
   pure function spectral_laplacian(points, period) result(d)
      integer, intent(in) :: points
      real(dp), intent(in) :: period
      real(dp) :: d(points, points), first(points)
      integer :: j
      first = [-(points**2 + 2)/12.0_dp, (-(-1)**j/(2*sin(pi*j/points)**2), j=1, points - 1)]
      do j = 1, points
         d(:, j) = (2*pi/period)**2*cshift(first, 1 - j)
      end do
   end function spectral_laplacian
end module schroedinger

! Integrators with a complex state.
program test_complex_ode
   use ode_model, only: real_rhs => rhs
   use phimix
   use schroedinger
   use support
   implicit none
   complex(dp), parameter :: pair(2) = [(1.0_dp, 0.0_dp), (0.3_dp, -0.4_dp)]
   type(phimix_ode) :: ode
   type(phimix_operator) :: l

   call check_soliton()
   call check_plane_wave()
   call check_adaptive()
   call check_system()
   call check_mixing()
   call ode%destroy()
   call l%destroy()
   call finish()

contains

   ! The cubic term alone turns each unknown at the rate |u|^2.
   pure function turned(t)
      real(dp), intent(in) :: t
      complex(dp) :: turned(2)
      turned = pair*exp(i*abs(pair)**2*t)
   end function turned

   subroutine check_soliton()
      integer, parameter :: points = 192
      real(dp), parameter :: period = 40, speed = 0.5_dp, t = 1
      real(dp) :: x(points)
      complex(dp) :: u(points)
      integer :: j
      x = [(period*j/points - period/2, j=1, points)]
      call l%from_dense(i/2*spectral_laplacian(points, period))
      call ode%init_z(cubic, 0.0_dp, exp(i*speed*x)/cosh(x), fixed_step=0.02_dp)
      call ode%set_linear_part(l)
      call ode%advance(t, u)
      call check_close(u, exp(i*(speed*x + (1 - speed**2)*t/2))/cosh(x - speed*t), 1e-6_dp, &
         'a moving soliton')
   end subroutine check_soliton

   subroutine check_plane_wave()
      integer, parameter :: points = 16, k = 3
      type(medium), target :: system
      type(phimix_solver) :: solver
      complex(dp) :: wave(points), u(points)
      real(dp) :: error(2)
      integer :: j
      wave = [(0.5_dp*exp(i*k*2*pi*j/points), j=1, points)]
      system%strength = -4
      call l%from_dense(i/2*spectral_laplacian(points, 2*pi))
      do j = 1, 2
         call ode%init_z(system, 0.0_dp, wave, method=phimix_method_etdrk4, fixed_step=0.02_dp/j)
         call ode%set_linear_part(l)
         solver = ode%solver()
         call solver%set_tolerance(rtol=1e-13_dp)
         call ode%advance(1.0_dp, u)
         error(j) = maxval(abs(u - wave*exp(-i*(k**2/2.0_dp + 1))))
      end do
      call check(error(2) < 1e-6_dp, 'a plane wave')
      call check(abs(error(1)/error(2) - 16) < 2, 'fourth order on a plane wave')
      call ode%destroy()
   end subroutine check_plane_wave

   subroutine check_adaptive()
      complex(dp) :: rows(2, 2)
      real(dp) :: t
      integer :: event
      call ode%init_z(cubic, 0.0_dp, pair, rtol=1e-9_dp, atol=[1e-10_dp, 1e-11_dp])
      call ode%step(2.0_dp, rows(1, :), t, event)
      call check(event == phimix_event_step .and. t > 0 .and. t < 2, 'one step')
      call check_close(rows(1, :), turned(t), 1e-8_dp, 'the state after one step')
      call ode%advance(2.0_dp, rows(1, :))
      call check_close(rows(1, :), turned(2.0_dp), 1e-7_dp, 'differences of f')
      call ode%set_jacobian_product(cubic_product)
      call ode%restart(0.0_dp, rows(1, :))
      call ode%advance(1.0_dp, rows(2, :))
      call check_close(rows(2, :), turned(3.0_dp), 1e-7_dp, 'a restart, with a product')
      call ode%set_jacobian_differences([1, 3, 5, 7, 9], [1, 2, 1, 2, 3, 4, 3, 4])
      call ode%advance(2.0_dp, rows(2, :))
      call check_close(rows(2, :), turned(4.0_dp), 1e-7_dp, 'a pattern')
      call ode%set_jacobian_differences([1, 2, 3], [1, 2], stat, message)
      call check_failed(phimix_error_argument, 'real and imaginary parts plus 1 is 5')
   end subroutine check_adaptive

   subroutine check_system()
      type(medium), target :: system
      complex(dp) :: u(2)
      real(dp) :: t
      integer :: event
      call ode%init_z(system, 0.0_dp, pair, rtol=1e-9_dp, autonomous=.true.)
      call ode%set_roots(1)
      call ode%advance(3.0_dp, u, t, event)
      call check(event == phimix_event_root .and. abs(t - pi/2) < 1e-7_dp, 'a quarter turn')
      call ode%set_roots(0)
      system%answer = -1
      call ode%advance(3.0_dp, u, t, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, '-1')
      call check_close(u, turned(t), 1e-7_dp, 'the last good state')
      call ode%destroy()
   end subroutine check_system

   subroutine check_mixing()
      real(dp) :: y(2)
      complex(dp) :: u(2)
      y = 1
      call ode%init_z(cubic, 0.0_dp, pair)
      call ode%advance(1.0_dp, y, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, "u is real, but the integrator's state is complex")
      call ode%restart(1.0_dp, y, stat, message)
      call check_failed(phimix_error_argument, 'u is real')
      call ode%advance(1.0_dp, u(:1), stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(u) is 1, but the number of unknowns is 2')
      call ode%init(real_rhs, 0.0_dp, y)
      call ode%step(1.0_dp, u, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, "u is complex, but the integrator's state is real")
      call l%from_dense(spread(pair, 1, 2))
      call ode%set_linear_part(l, stat, message)
      call check_failed(phimix_error_argument, 'the state is real, but the operator is complex')
   end subroutine check_mixing
end program test_complex_ode
