! The module phimix_mpi on three ranks: results against the closed form, and faults on one rank.
program test_mpi
   use mpi_model
   implicit none
   real(dp), parameter :: t = 0.75_dp, ode_tolerance = 1e-8_dp
   type(phimix_communicator) :: world
   type(phimix_operator) :: a
   type(phimix_ode) :: ode
   type(birth_map), target :: map
   type(birth_map_z), target :: map_z
   type(birth_system), target :: system
   type(birth_system_z), target :: system_z
   real(dp), allocatable, save :: v(:), w(:)
   complex(dp), allocatable, save :: z(:)
   integer :: culprit, extra ! the rank that errs; 1 there, and 0 on the others

   call a%from_csr([1, 2], [1], [1.0_dp], stat, message, phimix_comm(MPI_COMM_WORLD))
   call check_failed(phimix_error_argument, 'MPI is not initialised')
   call MPI_Init()
   call take_part()
   world = phimix_comm(MPI_COMM_WORLD)
   allocate (v(rows), w(rows), z(rows))
   v(:) = own(first_state())

   call test_stored(world)
   call test_stored(phimix_comm(MPI_COMM_WORLD%mpi_val))
   call test_routines(phimix_comm(int(MPI_COMM_WORLD%mpi_val, int64)))
   call test_routines(phimix_comm(combine, rank))
   call test_stored_jacobians()
   call test_communicators()
   do culprit = 0, 2
      extra = merge(1, 0, rank == culprit)
      call test_operator_faults()
      call test_integrator_faults()
   end do
   call a%destroy()
   call ode%destroy()
   call MPI_Finalize()
   call finish()

contains

   subroutine check_real(name)
      character(*), intent(in) :: name
      call phimix_expv(a, t, v, w)
      call check_close(whole(w), births(t), 1e-8_dp, name)
   end subroutine check_real

   subroutine check_complex(name)
      character(*), intent(in) :: name
      call phimix_expv(a, t, turn*v, z)
      call check_state(turn*births(t), 1e-8_dp, name)
   end subroutine check_complex

   subroutine check_state(expected, rtol, name)
      complex(dp), intent(in) :: expected(n)
      real(dp), intent(in) :: rtol
      character(*), intent(in) :: name
      real(dp) :: re(n), im(n)
      re = whole(real(z))
      im = whole(aimag(z))
      call check_close(cmplx(re, im, dp), expected, rtol, name)
   end subroutine check_state

   ! u' = 2 t A u
   subroutine check_integration(name)
      character(*), intent(in) :: name
      call ode%advance(t, w)
      call check_close(whole(w), births(t**2), 100*ode_tolerance, name)
   end subroutine check_integration

   subroutine test_stored(comm)
      type(phimix_communicator), intent(in) :: comm
      real(dp) :: b(rows, 0:1), results(rows, 2)
      call a%from_csr(starts(), columns(), values(), comm=comm)
      call check(a%size() == rows .and. a%entries() == 2*rows, 'sizes are local')
      call check_real('32-bit indices')
      call check_complex('complex vectors')
      call a%apply(own(births(t)), w)
      call check_close(whole(w), matmul(birth_matrix(), births(t)), 1e-14_dp, 'apply')
      ! t phi_1(t A) A v = exp(t A) v - v
      b(:, 0) = 0
      call a%apply(v, b(:, 1))
      call phimix_phiv(a, [t/2, t], b, results)
      call check_close(whole(results(:, 1)), births(t/2) - first_state(), 1e-8_dp, 'phiv, first')
      call check_close(whole(results(:, 2)), births(t) - first_state(), 1e-8_dp, 'phiv, second')
      call a%from_csr(int(starts(), int64), int(columns(), int64), 5*values(), comm=comm)
      call a%set_values(values())
      call check_real('64-bit indices, and new values')
      call a%from_csr(starts(), columns(), cmplx(values(), kind=dp), comm=comm)
      call check_complex('complex values')
      call a%from_csr(int(starts(), int64), int(columns(), int64), turn*values(), comm=comm)
      call phimix_expv(a, t/turn, turn*v, z)
      call check_state(turn*births(t), 1e-8_dp, 'complex values and time, 64-bit indices')
   end subroutine test_stored

   subroutine test_routines(comm)
      type(phimix_communicator), intent(in) :: comm
      call a%from_routine(rows, apply, comm=comm)
      call check_real('from_routine')
      call a%from_map(rows, map, comm=comm)
      call check_real('from_map')
      call a%from_routine_z(rows, apply_z, comm=comm)
      call check_complex('from_routine_z')
      call a%from_map_z(rows, map_z, comm=comm)
      call check_complex('from_map_z')

      call ode%init(rhs, 0.0_dp, v, rtol=ode_tolerance, comm=comm)
      call check_integration('init with a routine')
      call ode%init(system, 0.0_dp, v, atol=spread(1e-10_dp, 1, rows), comm=comm)
      if (rows == 0) call ode%set_tolerance(atol=[real(dp) ::])
      if (rows > 0) call ode%set_tolerance(atol=1e-10_dp + 0*v)
      call ode%set_tolerance(rtol=ode_tolerance)
      call check_integration('init with a system')
      call ode%init_z(system_z, 0.0_dp, turn*v, rtol=ode_tolerance, comm=comm)
      call ode%advance(t, z)
      call check_state(turn*births(t**2), 100*ode_tolerance, 'init_z with a system')
      call ode%init_z(rotation, 0.0_dp, turn*v, fixed_step=t/64, comm=comm)
      call ode%set_linear_part(a)
      call ode%advance(t, z)
      call check_state(turn*exp(cmplx(0, t**2, dp))*births(t), 100*ode_tolerance, 'a linear part')
      call ode%destroy()
   end subroutine test_routines

   subroutine test_stored_jacobians()
      real(dp) :: reached
      integer :: event
      call ode%init(rhs, 0.0_dp, v, rtol=ode_tolerance, comm=world)
      call ode%set_jacobian_csr(starts(), columns(), jacobian)
      call ode%set_method(phimix_method_pexprb54s4)
      call ode%set_roots(1, half_time)
      call ode%advance(t, w, reached, event)
      call check(event == phimix_event_root .and. abs(reached - 0.5_dp) < 1e-12_dp, 'a root')
      call check_integration('a stored Jacobian')
      call check(ode%count(phimix_count_jacobians) > 0, 'it was used')
   end subroutine test_stored_jacobians

   subroutine test_communicators()
      type(phimix_communicator) :: unset
      real(dp) :: one(1)
      call a%from_csr([1, 2], [1], [real(rank, dp)], comm=phimix_comm(MPI_COMM_SELF))
      call phimix_expv(a, t, [1.0_dp], one)
      call check_close(one, [exp(t*rank)], 1e-8_dp, 'a communicator for each rank')
      call a%from_routine(rows, apply, stat=stat, errmsg=message, comm=phimix_comm(MPI_COMM_NULL))
      call check_failed(phimix_error_argument, 'MPI_COMM_NULL')
      call a%from_csr(starts(), columns(), values(), stat, message, phimix_comm(2_int64**32))
      call check_failed(phimix_error_argument, 'not a communicator')
      call a%from_csr(starts(), columns(), values(), stat, message, phimix_comm(combine, rank))
      call check_failed(phimix_error_argument, 'needs a halo exchange')
      call a%from_csr(starts(), columns(), values(), stat, message, unset)
      call check_failed(phimix_error_argument, 'phimix_comm')
      call ode%init(rhs, 0.0_dp, v, stat=stat, errmsg=message, comm=unset)
      call check_failed(phimix_error_argument, 'phimix_comm')
   end subroutine test_communicators

   ! The culprit has `words` in its message, and the others name the culprit.
   subroutine check_refused(words)
      character(*), intent(in) :: words
      call check(index(message, 'NULL') == 0, 'no pointers in: '//trim(message))
      if (rank == culprit) then
         call check_failed(phimix_error_argument, words)
      else
         call check_failed(phimix_error_argument, 'on rank '//achar(iachar('0') + culprit))
      end if
   end subroutine check_refused

   subroutine test_operator_faults()
      type(phimix_solver) :: solver
      real(dp) :: long(rows + extra), b(rows + extra, 1), more(2*rows + extra)
      long = 0
      b = 0
      more = 0
      call a%from_csr(starts(), columns(), more, stat, message, world)
      call check_refused('size(value)')
      call check(a%size() == -1, 'the operator is left empty')
      call a%from_routine(rows, apply, symmetry=99*extra, stat=stat, errmsg=message, comm=world)
      call check_refused('symmetry is 99')
      call a%from_map(merge(2_int64**40, 1_int64, extra == 1), map, stat=stat, errmsg=message, &
         comm=phimix_comm(combine, rank))
      call check_refused('more than a default integer')

      call a%from_map(rows, map, comm=world)
      broken = extra == 1
      call phimix_expv(a, t, v, w, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, 'returned 7')
      broken = .false.

      call a%from_csr(starts(), columns(), turn*values(), comm=world)
      call a%set_values(turn*more, stat, message)
      call check_refused('size(value)')
      call a%from_csr(starts(), columns(), values(), comm=world)
      call a%set_values(more, stat, message)
      call check_refused('size(value)')
      call phimix_expv(a, t, long, w, stat=stat, errmsg=message)
      call check_refused('size(v)')
      call phimix_expv(a, t, v, w, rtol=1e-8_dp - extra, stat=stat, errmsg=message)
      call check_refused('rtol')
      if (extra == 0) call solver%init()
      call phimix_expv(a, t, turn*v, z, solver, stat=stat, errmsg=message)
      call check_refused('solver is not initialised')
      call solver%destroy()
      call phimix_phiv(a, t, b, w, stat=stat, errmsg=message)
      call check_refused('size(b, 1)')
      call a%apply(long, w, stat, message)
      if (culprit == 1) then
         call check(stat == phimix_ok, 'a rank without rows applies to any array')
      else
         call check_refused('size(x)')
      end if
      call check_real('after the faults')
   end subroutine test_operator_faults

   subroutine test_integrator_faults()
      type(phimix_operator) :: l
      real(dp) :: long(rows + extra)
      complex(dp) :: long_z(rows + extra)
      long = 1e-9_dp
      long_z = 0
      call ode%init(rhs, 0.0_dp, v, atol=long, stat=stat, errmsg=message, comm=world)
      call check_refused('size(atol)')
      call ode%init(rhs, 0.0_dp, v, method=99*extra, stat=stat, errmsg=message, comm=world)
      call check_refused('method is 99')
      call ode%init_z(rotation, 0.0_dp, turn*v, comm=world)
      call ode%advance(t, long_z, stat=stat, errmsg=message)
      call check_refused('size(u)')

      call ode%init(system, 0.0_dp, v, rtol=ode_tolerance, comm=world)
      call ode%restart(0.0_dp, long, stat, message)
      call check_refused('size(u)')
      call ode%advance(t, long, stat=stat, errmsg=message)
      call check_refused('size(u)')
      call ode%step(t, long, stat=stat, errmsg=message)
      call check_refused('size(u)')
      call ode%set_tolerance(atol=long, stat=stat, errmsg=message)
      call check_refused('size(atol)')
      call ode%set_jacobian_csr(starts(), [columns(), spread(1, 1, extra)], jacobian, stat, message)
      call check_refused('the number of indices')
      call ode%set_roots(1, half_time, spread(1, 1, 1 + extra), stat, message)
      call check_refused('size(direction)')
      if (extra == 0) l = a
      call ode%set_linear_part(l, stat, message)
      call check_refused('not constructed')
      broken = extra == 1
      call ode%advance(t, w, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, '-7')
      broken = .false.
      call check_integration('after the faults')
   end subroutine test_integrator_faults
end program test_mpi
