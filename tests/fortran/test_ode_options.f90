! Each option of an integrator takes effect, and bad calls are refused.
program test_ode_options
   use ode_model
   use phimix
   use support
   implicit none
   integer, parameter :: bad = phimix_error_argument
   real(dp), parameter :: u0(2) = 1
   type(phimix_ode) :: ode
   real(dp) :: u(2), t

   call uninitialised()
   call bad_calls()
   call methods()
   call tolerances()
   call steps()
   call restarts()
   call own_solver()
   call reformulation()
   call ode%destroy()
   call finish()

contains

   ! How much one solve from the start adds to a counter.
   integer(int64) function cost(counter)
      integer, intent(in) :: counter
      call ode%restart(0.0_dp, u0)
      cost = -ode%count(counter)
      call ode%advance(1.0_dp, u)
      cost = cost + ode%count(counter)
   end function cost

   subroutine uninitialised()
      type(phimix_solver) :: solver
      call ode%advance(1.0_dp, u, stat=stat, errmsg=message)
      call check_failed(bad, 'the integrator is not initialised')
      call ode%set_largest_step(1.0_dp, stat, message)
      call check_failed(bad, 'the integrator is not initialised')
      call ode%set_jacobian_csr(row_start, column, jacobian, stat, message)
      call check_failed(bad, 'the integrator is not initialised')
      call ode%set_roots(1, roots, stat=stat, errmsg=message)
      call check_failed(bad, 'the integrator is not initialised')
      solver = ode%solver()
      call solver%set_threads(1, stat, message)
      call check_failed(bad, 'the solver is not initialised')
      call check(ode%count(phimix_count_steps) == -1, 'an empty integrator has no counts')
      call ode%destroy()
   end subroutine uninitialised

   subroutine bad_calls()
      real(dp) :: three(3) = 7
      call ode%init(rhs, 0.0_dp, u0(:0), stat=stat, errmsg=message)
      call check_failed(bad, 'is 0')
      call ode%init(rhs, 0.0_dp, u0, atol=three, stat=stat, errmsg=message)
      call check_failed(bad, 'size(atol) is 3, but the number of unknowns is 2')
      call ode%init(rhs, 0.0_dp, u0, atol=reshape(u0, [1, 2]), stat=stat, errmsg=message)
      call check_failed(bad, 'atol is neither')
      call ode%init(rhs, 0.0_dp, u0, threads=-5, stat=stat, errmsg=message)
      call check_failed(bad, '-5')
      call ode%init(rhs, 0.0_dp, u0, method=77, stat=stat, errmsg=message)
      call check_failed(bad, '77')
      call check(ode%count(phimix_count_steps) == -1, 'a failed init leaves it empty')

      call ode%init(rhs, 0.0_dp, u0)
      t = 7
      call ode%advance(1.0_dp, three, t, stat=stat, errmsg=message)
      call check_failed(bad, 'size(u) is 3')
      call check(norm2([three, t] - 7) <= 0, 'a refused call leaves u and t_reached')
      call ode%restart(0.0_dp, three, stat, message)
      call check_failed(bad, 'size(u) is 3')
      call ode%set_step_limit(1.5, stat, message)
      call check_failed(bad, 'steps is not a 32-bit or 64-bit integer')
      call ode%set_gamma(phimix_gamma_log_norm, stat=stat, errmsg=message)
      call check_failed(bad, 'mu is absent')
      call ode%set_method(phimix_method_ere)
      call ode%advance(1.0_dp, u, stat=stat, errmsg=message)
      call check_failed(bad, 'fixed')
   end subroutine bad_calls

   subroutine methods()
      integer, parameter :: method(*) = [phimix_method_ere, phimix_method_exprb32, &
         phimix_method_exprb43]
      real(dp) :: error(2)
      integer :: i, halvings
      do i = 1, size(method)
         call ode%init(rhs, 0.0_dp, u0, method=method(i))
         call ode%set_jacobian_product(jacobian_product)
         call tighten_solver()
         do halvings = 1, 2
            call ode%set_fixed_step(0.5_dp**(halvings + 5))
            call check(cost(phimix_count_steps) == 2**(halvings + 5), 'the number of fixed steps')
            error(halvings) = norm2(u - exact(1.0_dp))
         end do
         call check(nint(log(error(1)/error(2))/log(2.0_dp)) == i + 1, 'the order of a method')
      end do
   end subroutine methods

   subroutine tighten_solver()
      type(phimix_solver) :: solver
      solver = ode%solver()
      call solver%set_tolerance(rtol=1e-14_dp)
   end subroutine tighten_solver

   subroutine tolerances()
      real(dp) :: atol(3) = [1.0_dp, -1.0_dp, 1e-11_dp]
      integer(int64) :: by_component
      call ode%init(rhs, 0.0_dp, u0, rtol=1e-11_dp, atol=atol(::2))
      call ode%set_jacobian_product(jacobian_product)
      by_component = cost(phimix_count_steps)
      call check_close(u(2:), [0.5_dp], 1e-9_dp, 'the component with a tight atol')
      call ode%set_tolerance(atol=atol(:2), stat=stat, errmsg=message)
      call check_failed(bad, 'atol')
      call ode%set_tolerance(rtol=1e-11_dp)
      call check(cost(phimix_count_steps) == by_component, 'an absent atol keeps its vector')
      call ode%set_tolerance(atol=1e-11_dp)
      call check(cost(phimix_count_steps) > by_component, 'an absent rtol keeps its value')
      call check_close(u, exact(1.0_dp), 1e-9_dp, 'a tight scalar atol')
      call ode%set_tolerance(atol=1e-3_dp)
      call ode%set_tolerance(rtol=1e-11_dp)
      call check(cost(phimix_count_steps) < by_component, 'a scalar atol replaces the vector')
   end subroutine tolerances

   subroutine steps()
      integer :: event
      real(dp) :: proposed
      call ode%init(rhs, 0.0_dp, u0, rtol=1e-4_dp)
      call ode%set_first_step(1e-4_dp)
      call ode%step(1.0_dp, u, t)
      proposed = ode%next_step()
      call ode%step(1.0_dp, u, t)
      call check_close([t], [1e-4_dp + proposed], 1e-12_dp, 'the step that was proposed')
      call ode%init(rhs, 0.0_dp, u0, rtol=1e-4_dp)
      call ode%set_first_step(1e-4_dp)
      call ode%set_largest_step(0.01_dp)
      call ode%step(1.0_dp, u, t, event)
      call check(event == phimix_event_step, 'step returns after one')
      call check_close([t, ode%last_step()], [1e-4_dp, 1e-4_dp], 1e-12_dp, 'the first step')
      call ode%set_step_limit(5)
      call ode%advance(1.0_dp, u, t, stat=stat)
      call check(stat == phimix_error_work_limit, 'the step limit')
      call check(ode%count(phimix_count_steps) == 6, 'the steps up to the limit')
      call check_close(u, exact(t), 1e-4_dp, 'the state at the limit')
      call ode%set_step_limit(2_int64**32 + 1)
      call ode%advance(1.0_dp, u, t, event)
      call check(event == phimix_event_time, 'a wide limit does not wrap')
      call check_close([t, ode%last_step()], [1.0_dp, 0.01_dp], 1e-12_dp, 'the largest step')
   end subroutine steps

   subroutine restarts()
      real(dp) :: rows(2, 2)
      integer(int64) :: calls
      rows(1, :) = exact(1.0_dp)
      rows(2, :) = exact(3.0_dp)
      call ode%init(rhs, 1.0_dp, rows(1, :), rtol=1e-8_dp)
      call ode%advance(2.0_dp, rows(1, :))
      call check_close(rows(1, :), exact(2.0_dp), 1e-6_dp, 'sections in init and advance')
      call ode%restart(3.0_dp, rows(2, :))
      call ode%advance(2.99_dp, u)
      call check_close(u, exact(2.99_dp), 1e-6_dp, 'backwards from a restart')
      call check(ode%last_step() < 0, 'a backward step is negative')
      call check(ode%next_step() < 0, 'and so is the next')

      call ode%init(rhs, 0.0_dp, u0, fixed_step=0.125_dp, autonomous=.true.)
      call ode%set_jacobian_product(jacobian_product)
      calls = cost(phimix_count_rhs_calls)
      call ode%set_autonomous(.false.)
      call check(cost(phimix_count_rhs_calls) == calls + 2*8, 'df/dt takes two calls a step')
   end subroutine restarts

   subroutine own_solver()
      type(phimix_solver) :: solver
      call ode%init(rhs, 0.0_dp, u0, fixed_step=0.125_dp, precision=phimix_precision_half, &
         threads=2)
      call ode%set_jacobian_csr(row_start, column, jacobian)
      call check(cost(phimix_count_products_below_single) > 0, 'precision in init')
      solver = ode%solver()
      call solver%set_precision(phimix_precision_double)
      call check(cost(phimix_count_products_below_single) == 0, 'precision through the solver')
      call ode%set_schedule(1, 0, 0, phimix_precision_half)
      call check(cost(phimix_count_products_below_single) > 0, 'a schedule for one call')
      call ode%set_schedule(1, 0, 0, phimix_precision_auto)
      call solver%set_schedule(0, 100, phimix_precision_half)
      call check(cost(phimix_count_products_single) > 0, 'a schedule through the solver')

      call solver%destroy()
      call check(solver%count(phimix_count_products) == -1, 'destroy empties the borrowed name')
      solver = ode%solver()
      call solver%init()
      call check(cost(phimix_count_products_single) > 0, 'the solver outlives destroy and init')
      call check(solver%count(phimix_count_products) == 0, 'init makes a separate solver')
      call solver%destroy()
      solver = ode%solver()
      call ode%destroy()
      call solver%destroy()
   end subroutine own_solver

   ! With half-precision products, the reformulation is the more accurate.
   subroutine reformulation()
      real(dp) :: plain
      call ode%init(rhs, 0.0_dp, u0, method=phimix_method_exprb43, fixed_step=1.0_dp/256, &
         precision=phimix_precision_half)
      call ode%set_jacobian_csr(row_start, column, jacobian)
      call ode%set_reformulation(phimix_reformulation_off)
      call ode%advance(0.1_dp, u)
      plain = norm2(u - exact(0.1_dp))
      call ode%set_reformulation(phimix_reformulation_on)
      call ode%set_gamma(phimix_gamma_log_norm, mu=-2.0_dp)
      call ode%restart(0.0_dp, u0)
      call ode%advance(0.1_dp, u)
      call check(norm2(u - exact(0.1_dp)) < plain/2, 'the reformulation gains accuracy')
      call ode%set_gamma(9, stat=stat, errmsg=message)
      call check_failed(bad, '9')
   end subroutine reformulation
end program test_ode_options
