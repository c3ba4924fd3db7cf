! A stiff, nonlinear, time-dependent problem with a closed form, as routines and as a system:
!   u1' = -100 (u1 - cos t) - sin t,   u2' = -u2^2 + u1 - cos t,   u = (cos t, 1/(1 + t)).
module ode_model
   use phimix, only: phimix_ode_system
   use support, only: dp
   implicit none
   public

   integer, parameter :: row_start(3) = [1, 2, 4], column(3) = [1, 1, 2]
   real(dp), parameter :: pi = acos(-1.0_dp)

   ! How often each routine has been called.
   integer :: rhs_calls = 0, jacobian_calls = 0, product_calls = 0, derivative_calls = 0

   ! The first `failures` calls of f beyond the time `limit` answer with `failure`.
   type, extends(phimix_ode_system) :: bare_system
      real(dp) :: limit = huge(0.0_dp)
      integer :: failure = 0, failures = huge(0)
   contains
      procedure :: rhs => system_rhs
   end type bare_system

   ! All its further routines answer with `verdict`.
   type, extends(bare_system) :: full_system
      integer :: verdict = 0, calls = 0
   contains
      procedure :: jacobian => system_jacobian, jacobian_product => system_product
      procedure :: time_derivative => system_derivative, roots => system_roots
   end type full_system

contains

   pure function exact(t)
      real(dp), intent(in) :: t
      real(dp) :: exact(2)
      exact = [cos(t), 1/(1 + t)]
   end function exact

   pure function slope(t, u)
      real(dp), intent(in) :: t, u(2)
      real(dp) :: slope(2)
      slope = [-100*(u(1) - cos(t)) - sin(t), u(1) - cos(t) - u(2)**2]
   end function slope

   subroutine expect_slope(t, u, f)
      real(dp), intent(in) :: t, u(2), f(2)
      if (norm2(f - slope(t, u)) > 1e-12_dp) error stop 'f is not f(t, u)'
   end subroutine expect_slope

   subroutine rhs(n, t, u, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: f(n)
      rhs_calls = rhs_calls + 1
      f = slope(t, u)
   end subroutine rhs

   subroutine jacobian(n, t, u, f, entries, value)
      integer, intent(in) :: n, entries
      real(dp), intent(in) :: t, u(n), f(n)
      real(dp), intent(out) :: value(entries)
      call expect_slope(t, u, f)
      if (entries /= size(column)) error stop 'entries is not the size of the pattern'
      jacobian_calls = jacobian_calls + 1
      value = [-100.0_dp, 1.0_dp, -2*u(2)]
   end subroutine jacobian

   subroutine jacobian_product(n, t, u, f, v, jv)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n), f(n), v(n)
      real(dp), intent(out) :: jv(n)
      call expect_slope(t, u, f)
      product_calls = product_calls + 1
      jv = [-100*v(1), v(1) - 2*u(2)*v(2)]
   end subroutine jacobian_product

   subroutine time_derivative(n, t, u, f, df_dt)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n), f(n)
      real(dp), intent(out) :: df_dt(n)
      call expect_slope(t, u, f)
      derivative_calls = derivative_calls + 1
      df_dt = [-100*sin(t) - cos(t), sin(t)]
   end subroutine time_derivative

   ! The first falls at pi/2 and rises at 3 pi/2; the second falls at 1; the third rises at 2.
   subroutine roots(n, t, u, count, g)
      integer, intent(in) :: n, count
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: g(count)
      real(dp) :: all_three(3)
      all_three = [u(1), u(2) - 0.5_dp, t - 2]
      g = all_three(:count)
   end subroutine roots

   ! What is left of f beside the linear part [[-100, 0], [1, 0]].
   subroutine remainder(n, t, u, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: f(n)
      f = [100*cos(t) - sin(t), -cos(t) - u(2)**2]
   end subroutine remainder

   subroutine system_rhs(self, t, u, f, stat)
      class(bare_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      call rhs(size(u), t, u, f)
      stat = 0
      if (t <= self%limit .or. self%failures == 0) return
      self%failures = self%failures - 1
      f = 1e3_dp
      stat = self%failure
   end subroutine system_rhs

   integer function answer(self)
      class(full_system), intent(inout) :: self
      self%calls = self%calls + 1
      answer = self%verdict
   end function answer

   subroutine system_jacobian(self, t, u, f, value, stat)
      class(full_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:), f(:)
      real(dp), intent(out) :: value(:)
      integer, intent(out) :: stat
      call jacobian(size(u), t, u, f, size(value), value)
      stat = answer(self)
   end subroutine system_jacobian

   subroutine system_product(self, t, u, f, v, jv, stat)
      class(full_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:), f(:), v(:)
      real(dp), intent(out) :: jv(:)
      integer, intent(out) :: stat
      call jacobian_product(size(jv), t, u, f, v, jv)
      stat = answer(self)
   end subroutine system_product

   subroutine system_derivative(self, t, u, f, df_dt, stat)
      class(full_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:), f(:)
      real(dp), intent(out) :: df_dt(:)
      integer, intent(out) :: stat
      call time_derivative(size(df_dt), t, u, f, df_dt)
      stat = answer(self)
   end subroutine system_derivative

   subroutine system_roots(self, t, u, g, stat)
      class(full_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: g(:)
      integer, intent(out) :: stat
      call roots(size(u), t, u, size(g), g)
      stat = answer(self)
   end subroutine system_roots
end module ode_model
