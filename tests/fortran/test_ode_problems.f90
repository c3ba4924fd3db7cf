! Each way of describing a problem reaches the integrator, and its failures come back.
subroutine old_decay(n, t, u, f)
   implicit none
   integer, intent(in) :: n
   double precision, intent(in) :: t, u(n)
   double precision, intent(out) :: f(n)
   f = -t*u
end subroutine old_decay

program test_ode_problems
   use ode_model
   use phimix
   use support
   implicit none
   integer, parameter :: bad = phimix_error_argument
   type(phimix_ode) :: ode
   real(dp) :: u(2), t

   call external_routine()
   call plain_routines()
   call bindings()
   call failures_of_f()
   call linear_part()
   call root_finding()
   call bad_descriptions()
   call ode%destroy()
   call finish()

contains

   subroutine begin(system)
      class(phimix_ode_system), intent(inout), target, optional :: system
      if (present(system)) then
         call ode%init(system, 0.0_dp, exact(0.0_dp), rtol=1e-8_dp, atol=1e-10_dp)
      else
         call ode%init(rhs, 0.0_dp, exact(0.0_dp), rtol=1e-8_dp, atol=1e-10_dp)
      end if
   end subroutine begin

   ! Solves afresh, using the routines for values, products and df/dt as `used` says.
   subroutine check_solves(used, name)
      logical, intent(in) :: used(3)
      character(*), intent(in) :: name
      jacobian_calls = 0
      product_calls = 0
      derivative_calls = 0
      call ode%restart(0.0_dp, exact(0.0_dp))
      call ode%advance(1.0_dp, u)
      call check_close(u, exact(1.0_dp), 1e-6_dp, name)
      call check(all([jacobian_calls, product_calls, derivative_calls] > 0 .eqv. used), &
         name//': the routines that were called')
   end subroutine check_solves

   subroutine external_routine()
      external :: old_decay
      call ode%init(old_decay, 0.0_dp, [1.0_dp, 2.0_dp])
      call ode%advance(1.0_dp, u)
      call check_close(u, [1, 2]*exp(-0.5_dp), 1e-4_dp, 'an external routine')
   end subroutine external_routine

   subroutine plain_routines()
      integer(int32) :: narrow(2, 3)
      integer(int64) :: wide(2, 3)
      narrow(1, :) = int(row_start, int32)
      narrow(2, :) = int(column, int32)
      wide = narrow
      call begin()
      rhs_calls = 0
      call check_solves([.false., .false., .false.], 'f alone')
      call check(ode%count(phimix_count_rhs_calls) == rhs_calls, 'calls of f are counted')
      call ode%set_jacobian_csr(narrow(1, :), narrow(2, :), jacobian)
      call check_solves([.true., .false., .false.], 'values, int32')
      call ode%set_jacobian_differences(wide(1, :), wide(2, :))
      call check_solves([.false., .false., .false.], 'coloured differences, int64')
      call ode%set_jacobian_csr(wide(1, :), wide(2, :), jacobian)
      call check_solves([.true., .false., .false.], 'values, int64')
      call ode%set_jacobian_differences(narrow(1, :), narrow(2, :))
      call check_solves([.false., .false., .false.], 'coloured differences, int32')
      call ode%set_jacobian_product(jacobian_product)
      call ode%set_time_derivative(time_derivative)
      call check_solves([.false., .true., .true.], 'products and df/dt')
      call ode%set_jacobian_differences()
      call ode%set_autonomous(.false.)
      call check_solves([.false., .false., .false.], 'back to f alone')
   end subroutine plain_routines

   subroutine ask_for(binding)
      integer, intent(in) :: binding
      if (binding == 1) call ode%set_jacobian_csr(row_start, column)
      if (binding == 2) call ode%set_jacobian_product()
      if (binding == 3) call ode%set_time_derivative()
      if (binding == 4) call ode%set_roots(1)
   end subroutine ask_for

   subroutine bindings()
      character(*), parameter :: names(4) = [character(16) :: 'jacobian', 'jacobian_product', &
         'time_derivative', 'roots']
      type(bare_system), target :: bare
      type(full_system), target :: full
      integer :: i
      do i = 1, size(names)
         full = full_system()
         call begin(full)
         call ask_for(i)
         call check_solves([1, 2, 3] == i, names(i))
         call check(full%calls > 0, 'the system itself is called: '//names(i))
         full%verdict = -3
         call ode%advance(1.5_dp, u, stat=stat)
         call check(stat == phimix_error_callback, 'a binding can stop: '//names(i))

         call begin(bare)
         call ask_for(i)
         call ode%advance(1.0_dp, u, stat=stat, errmsg=message)
         call check_failed(bad, 'does not override '//trim(names(i))//' ')
      end do

      full = full_system()
      call begin(full)
      call ode%set_jacobian_product(jacobian_product)
      call check_solves([.false., .true., .false.], 'a routine beside a system')
      call check(full%calls == 0, 'a routine takes the place of the binding')
      call ode%set_jacobian_product()
      call check_solves([.false., .true., .false.], 'the binding again')
      call check(full%calls > 0, 'the binding takes the place of the routine')
   end subroutine bindings

   subroutine failures_of_f()
      type(bare_system), target :: system
      real(dp) :: rows(2, 2)
      integer :: event
      system = bare_system(limit=0.5_dp, failure=1, failures=3)
      call begin(system)
      call ode%advance(1.0_dp, u)
      call check_close(u, exact(1.0_dp), 1e-6_dp, 'a positive stat is survived')
      call check(system%failures == 0, 'f did fail')

      system = bare_system(limit=0.5_dp, failure=-1)
      call begin(system)
      rows = 7
      call ode%advance(1.0_dp, rows(1, :), t, event, stat)
      call check(stat == phimix_error_callback .and. event == phimix_event_none, 'a negative stat')
      call check(t > 0.1_dp .and. t <= 0.5_dp, 'the last good time')
      call check_close(rows(1, :), exact(t), 1e-6_dp, 'the last good state, in a section')
      call check_close(rows(2, :), [7.0_dp, 7.0_dp], 0.0_dp, 'the gaps of the section')

      system = bare_system(limit=0.5_dp, failure=-1)
      call begin(system)
      call ode%set_stop_time(0.5_dp)
      call ode%advance(1.0_dp, u, t, event)
      call check(event == phimix_event_stop_time, 'a stop time keeps f from failing')
      call check_close([t, u], [0.5_dp, exact(0.5_dp)], 1e-6_dp, 'the state at the stop time')
   end subroutine failures_of_f

   subroutine linear_part()
      type(phimix_operator) :: l
      call ode%init(remainder, 0.0_dp, exact(0.0_dp), fixed_step=1.0_dp/128)
      call ode%set_linear_part(l, stat, message)
      call check_failed(bad, 'the operator is not constructed')
      call l%from_dense(birth_matrix())
      call ode%set_linear_part(l, stat, message)
      call check_failed(bad, 'unknowns is 2, but the size of the operator is 40')
      call l%from_csr(row_start, column, [-100.0_dp, 1.0_dp, 0.0_dp])
      call ode%set_linear_part(l)
      call ode%advance(1.0_dp, u)
      call check_close(u, exact(1.0_dp), 1e-6_dp, 'a linear part')
      call ode%destroy()
      call l%destroy()
   end subroutine linear_part

   subroutine check_root(time, signs)
      real(dp), intent(in) :: time
      integer, intent(in) :: signs(3)
      integer :: found(6), event
      found = 9
      call ode%advance(5.0_dp, u, t_reached=t, event=event)
      call ode%roots_found(found(::2))
      call check(event == phimix_event_root, 'a root is reported')
      call check(all(found(::2) == signs) .and. all(found(2::2) == 9), 'which root it is')
      call check_close([t, u], [time, exact(time)], 1e-6_dp, 'the place of a root')
   end subroutine check_root

   subroutine root_finding()
      integer :: direction(3) = [0, 0, 7], event
      call begin()
      call ode%set_roots(3, roots)
      call check_root(1.0_dp, [0, -1, 0])
      call check_root(pi/2, [-1, 0, 0])
      call begin()
      call ode%set_roots(3, roots, direction(3:1:-1))
      call ode%set_roots(2, roots, direction, stat, message)
      call check_failed(bad, 'size(direction) is 3, but count is 2')
      call ode%set_roots(-1, roots, stat=stat, errmsg=message)
      call check_failed(bad, '-1')
      call check_root(1.0_dp, [0, -1, 0])
      call check_root(2.0_dp, [0, 0, 1])
      call check_root(3*pi/2, [1, 0, 0])
      call ode%roots_found(direction(:2), stat, message)
      call check_failed(bad, 'size(found) is 2')
      call ode%set_roots(0)
      call ode%advance(12.0_dp, u, event=event)
      call check(event == phimix_event_time, 'a count of 0 removes the roots')
   end subroutine root_finding

   subroutine bad_descriptions()
      call begin()
      call ode%set_jacobian_csr(row_start, column, jacobian)
      call ode%set_jacobian_csr(row_start(:2), column, jacobian, stat, message)
      call check_failed(bad, 'size(row_start) is 2')
      call ode%set_jacobian_csr(row_start, column(:2), jacobian, stat, message)
      call check_failed(bad, 'the last element of row_start is 4')
      call ode%set_jacobian_differences(row_start - 1, column, stat, message)
      call check_failed(bad, 'row_start(1) is 0')
      call ode%set_jacobian_differences([1, 2, 3], [1, 17], stat, message)
      call check_failed(bad, '17')
      call ode%set_jacobian_csr(row_start, column, stat=stat, errmsg=message)
      call check_failed(bad, 'jacobian is absent')
      call ode%set_jacobian_product(stat=stat, errmsg=message)
      call check_failed(bad, 'product is absent')
      call ode%set_time_derivative(stat=stat, errmsg=message)
      call check_failed(bad, 'derivative is absent')
      call ode%set_roots(1, stat=stat, errmsg=message)
      call check_failed(bad, 'roots is absent')
      call check_solves([.true., .false., .false.], 'refused calls change nothing')
   end subroutine bad_descriptions
end program test_ode_problems
