! Blocks, observers, derivatives and weighted sums, on the birth process.
module task_model
   use phimix
   use support
   implicit none
   real(dp) :: seen(n, 3)
   complex(dp) :: seen_z(n, 3)

   type, extends(phimix_observer) :: counter
      integer :: calls = 0
   contains
      procedure :: observe => count_two
   end type counter

   type, extends(phimix_observer_z) :: first_entry
      complex(dp) :: at(3) = 0
   contains
      procedure :: observe => keep_first
   end type first_entry

   type, extends(phimix_linear_system) :: ramp
      real(dp) :: slope = 2
   contains
      procedure :: weights => ramp_weights
      procedure :: roots => half_gone
   end type ramp

   type, extends(phimix_linear_system_z) :: refusal
      integer :: code = -8
   contains
      procedure :: weights => refuse_weights
   end type refusal

contains

   subroutine keep(length, index, w)
      integer, intent(in) :: length, index
      real(dp), intent(in) :: w(length)
      seen(:, index) = w
   end subroutine keep

   subroutine keep_z(length, index, w)
      integer, intent(in) :: length, index
      complex(dp), intent(in) :: w(length)
      seen_z(:, index) = w
   end subroutine keep_z

   subroutine count_two(self, index, w, stat)
      class(counter), intent(inout) :: self
      integer, intent(in) :: index
      real(dp), intent(in) :: w(:)
      integer, intent(out) :: stat
      self%calls = self%calls + 1
      stat = merge(index + size(w), 0, self%calls == 2)
   end subroutine count_two

   subroutine keep_first(self, index, w, stat)
      class(first_entry), intent(inout) :: self
      integer, intent(in) :: index
      complex(dp), intent(in) :: w(:)
      integer, intent(out) :: stat
      self%at(index) = w(1)
      stat = 0
   end subroutine keep_first

   ! Each adds up to 1 from 0 to 1.
   subroutine powers(terms, t, weight)
      integer, intent(in) :: terms
      real(dp), intent(in) :: t
      real(dp), intent(out) :: weight(terms)
      weight = [2*t, 3*t**2]
   end subroutine powers

   subroutine powers_z(terms, t, weight)
      integer, intent(in) :: terms
      real(dp), intent(in) :: t
      complex(dp), intent(out) :: weight(terms)
      weight = [cmplx(2*t, 0.01_dp, dp), cmplx(3*t**2, -0.02_dp*t, dp)]
   end subroutine powers_z

   subroutine ramp_weights(self, t, weight, stat)
      class(ramp), intent(inout) :: self
      real(dp), intent(in) :: t
      real(dp), intent(out) :: weight(:)
      integer, intent(out) :: stat
      weight = self%slope*t
      stat = 0
   end subroutine ramp_weights

   subroutine half_gone(self, t, u, g, stat)
      class(ramp), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: g(:)
      integer, intent(out) :: stat
      g = u(1) - 1/self%slope + 0*t
      stat = 0
   end subroutine half_gone

   subroutine refuse_weights(self, t, weight, stat)
      class(refusal), intent(inout) :: self
      real(dp), intent(in) :: t
      complex(dp), intent(out) :: weight(:)
      integer, intent(out) :: stat
      weight = t
      stat = self%code
   end subroutine refuse_weights
end module task_model

program test_tasks
   use task_model
   implicit none
   complex(dp), parameter :: i = (0, 1), one = 1
   type(phimix_operator) :: a
   call a%from_dense(birth_matrix())
   call check_normalised()
   call check_blocks()
   call check_observers()
   call check_derivatives()
   call check_sums()
   call a%destroy()
   call finish()

contains

   ! An offset of the diagonal is a factor far beyond the range of double.
   subroutine check_normalised()
      real(dp), parameter :: offset = -5000
      real(dp) :: shifted(n, n), w(2*n), log_norm, first
      complex(dp) :: w_z(n)
      type(phimix_operator) :: b
      integer :: k
      shifted = birth_matrix()
      do k = 1, n
         shifted(k, k) = shifted(k, k) + offset
      end do
      call b%from_dense(shifted)
      call phimix_expv_normalised(b, 1.0_dp, first_state(), w(::2), first, rtol=1e-10_dp)
      call check_close(w(::2)*exp(first - offset), births(1.0_dp), 1e-10_dp, 'normalised')
      call phimix_expv_normalised(b, 1.0_dp, w(::2), log_norm)
      call check_close(w(::2)*exp(first + log_norm - 2*offset), births(2.0_dp), 2e-8_dp, &
         'normalised in place')
      call phimix_expv_normalised(b, 1.0_dp, i*first_state(), w_z, first)
      call phimix_expv_normalised(b, one, w_z, log_norm)
      call check_close(w_z*exp(first + log_norm - 2*offset), i*births(2.0_dp), 2e-8_dp, &
         'normalised and complex')
      call phimix_expv_normalised(b, 1.0_dp, first_state(), w, log_norm, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(w) is')
      call b%destroy()
   end subroutine check_normalised

   subroutine check_blocks()
      real(dp) :: v(n, 2), w(n, 4)
      complex(dp) :: v_z(n, 2), w_z(n, 2)
      v = reshape([first_state(), 1e20_dp*births(1.0_dp)], [n, 2])
      v_z = i*v
      call phimix_expv_block(a, 1.0_dp, v, w(:, ::2), rtol=1e-10_dp)
      call check_close(w(:, 1), births(1.0_dp), 1e-10_dp, 'a strided block')
      call check_close(w(:, 3), 1e20_dp*births(2.0_dp), 1e-10_dp, 'its second column')
      call phimix_expv_block(a, 1.0_dp, v)
      call check_close(v(:, 2), w(:, 3), 1e-8_dp, 'a block in place')
      call phimix_expv_block(a, one, v_z, w_z)
      call phimix_expv_block(a, one, w_z)
      call check_close(w_z(:, 1), i*births(2.0_dp), 2e-8_dp, 'complex blocks')
      call phimix_expv_block(a, 1.0_dp, v, w, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(w, 2) is 4, but size(v, 2) is 2')
   end subroutine check_blocks

   subroutine check_observers()
      real(dp), parameter :: t(3) = [2.0_dp, 0.0_dp, 1.0_dp]
      real(dp) :: b(n, 1)
      type(counter) :: stopper
      type(first_entry) :: first
      b(:, 1) = first_state()
      call phimix_phiv_observe(a, t, b, keep)
      call check_close([seen], [births(t(1)), b, births(t(3))], 1e-8_dp, 'an observing routine')
      call phimix_phiv_observe(a, one*t, i*b, keep_z)
      call check_close([seen_z], [i*seen], 2e-8_dp, 'a complex one')
      call phimix_phiv_observe(a, one*t, i*b, first)
      call check_close(first%at, i*exp(-t), 1e-8_dp, 'an observing object')
      call phimix_phiv_observe(a, t, b, stopper, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, 'the observer returned 43')
      call phimix_phiv_observe(a, t, b(2:, :), keep, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(b, 1) is 39')
   end subroutine check_observers

   ! Along A itself, the derivative is t A exp(t A) v.
   subroutine check_derivatives()
      real(dp) :: dw(n), exact(n), c(n), by_v(n), by_array(n, n), by_values(n*n)
      type(phimix_operator) :: empty
      exact = 2*matmul(birth_matrix(), births(2.0_dp))
      call phimix_expv_derivative(a, a, 2.0_dp, first_state(), dw)
      call check_close(dw, exact, 1e-8_dp, 'a derivative')
      c = births(0.5_dp)
      call phimix_expv_gradient(a, 2.0_dp, first_state(), c, by_v, by_array, rtol=1e-10_dp)
      call check_close([sum(by_array*birth_matrix()), by_v(1)], &
         [sum(c*exact), sum(c*births(2.0_dp))], 1e-8_dp, 'gradients')
      call phimix_expv_gradient(a, 2.0_dp, first_state(), c, by_values=by_values)
      call check_close(by_values, [by_array], 1e-8_dp, 'the same in one dimension')
      call phimix_expv_gradient(a, 2.0_dp, c, c, by_values=dw, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(by_values) is 40')
      call phimix_expv_derivative(a, empty, 2.0_dp, c, dw, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'not constructed')
   end subroutine check_derivatives

   subroutine check_sums()
      type(phimix_operator) :: terms(2)
      type(phimix_ode) :: ode
      type(ramp), target :: system
      type(refusal), target :: failing
      real(dp) :: u(n), t
      complex(dp) :: u_z(n)
      terms(1) = a
      call terms(2)%from_routine(n, birth_product)
      call ode%init_linear_z(terms, powers_z, 0.0_dp, i*first_state())
      call ode%advance(1.0_dp, u_z)
      call check_close(u_z, i*births(2.0_dp), 1e-5_dp, 'complex weights')
      call ode%init_linear(terms, powers, 0.0_dp, first_state(), method=phimix_method_magnus)
      call terms(2)%destroy()
      call ode%advance(1.0_dp, u)
      call check_close(u, births(2.0_dp), 1e-5_dp, 'a term outlasts its variable')
      call ode%init_linear([a], system, 0.0_dp, first_state(), rtol=1e-9_dp, atol=1e-12_dp)
      call ode%set_roots(1)
      call ode%advance(1.0_dp, u, t)
      call check_close([t], [sqrt(log(2.0_dp))], 1e-8_dp, 'the roots of a system')
      call ode%init_linear_z([a], failing, 0.0_dp, u_z)
      call ode%advance(1.0_dp, u_z, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, 'weights returned -8')
      call ode%init_linear([a], system, 0.0_dp, u(2:), stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(u0) is 39')
      call ode%init_linear(terms(:0), system, 0.0_dp, u, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(terms) is 0')
   end subroutine check_sums
end program test_tasks
