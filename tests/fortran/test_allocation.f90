! A repeated call on contiguous arrays, with a solver or an integrator, allocates nothing.
program test_allocation
   use, intrinsic :: iso_c_binding, only: c_int
   use ode_model
   use phimix
   use support
   implicit none
   interface
      integer(c_int) function malloc_calls() bind(c)
         import :: c_int
      end function malloc_calls
   end interface
   type(phimix_operator) :: a
   type(phimix_solver) :: solver
   real(dp) :: b(n, 2), history(n, 2), rows(2, n)
   complex(dp) :: b_z(n, 2), history_z(n, 2)
   integer(c_int) :: before

   call solver%init()
   call a%from_dense(birth_matrix())
   call check_repeat('stored')
   call a%from_routine(n, birth_product)
   call check_repeat('matrix-free')

   rows = 1
   before = malloc_calls()
   call phimix_expv(a, 1.0_dp, rows(1, :), solver=solver)
   call check(malloc_calls() > before, 'the counter sees the copy of a strided section')
   call solver%destroy()
   call a%destroy()
   call check_stepping()
   call check_fortran_77()
   call finish()

contains

   subroutine check_repeat(name)
      character(*), intent(in) :: name
      b = 1
      b_z = (1, 2)
      call every_call()
      before = malloc_calls()
      call every_call()
      call check(malloc_calls() == before, name)
   end subroutine check_repeat

   subroutine every_call()
      call solver%reset()
      call phimix_expv(a, 1.0_dp, b(:, 1), history(:, 1), solver=solver)
      call phimix_expv(a, 1.0_dp, history(:, 1), solver=solver, rtol=1e-5_dp)
      call phimix_phiv(a, 1.0_dp, b, history(:, 2), solver, precision=phimix_precision_double)
      call phimix_phiv(a, [0.5_dp, 1.0_dp], b, history, solver=solver)
      call a%apply(b(:, 1), history(:, 1))
      call phimix_expv(a, (1.0_dp, 0.1_dp), b_z(:, 1), history_z(:, 1), solver=solver)
      call phimix_phiv(a, [0.5_dp, 1.0_dp], b_z, history_z, solver=solver)
   end subroutine every_call

   subroutine check_stepping()
      type(full_system), target :: system
      type(phimix_ode) :: ode
      call ode%init(rhs, 0.0_dp, exact(0.0_dp))
      call ode%set_roots(1, roots)
      call check_second_run(ode, 'stepping with routines')
      call ode%init(system, 0.0_dp, exact(0.0_dp), atol=[1e-8_dp, 1e-9_dp])
      call ode%set_jacobian_csr(row_start, column)
      call ode%set_time_derivative()
      call ode%set_roots(1)
      call check_second_run(ode, 'stepping with a system')
      call ode%destroy()
   end subroutine check_stepping

   subroutine check_second_run(ode, name)
      type(phimix_ode), intent(inout) :: ode
      character(*), intent(in) :: name
      real(dp) :: u(2), t
      integer :: run, event, found(1)
      do run = 1, 2
         before = malloc_calls()
         u = 1
         call ode%restart(0.0_dp, u)
         call ode%step(2.0_dp, u)
         call ode%advance(2.0_dp, u, t, event)
         call ode%roots_found(found)
      end do
      call check(malloc_calls() == before .and. found(1) == -1, name)
   end subroutine check_second_run

   subroutine check_fortran_77()
      use f77_rotor, only: go, is_at, room, start
      integer :: run, i
      do run = 1, 2
         before = malloc_calls()
         call start(1e5_dp, room)
         do i = 1, 100
            call go(i/100.0_dp)
         end do
      end do
      call check(malloc_calls() == before .and. is_at(1.0_dp), 'PHIMIX_F77_ODE on a small system')
   end subroutine check_fortran_77
end program test_allocation
