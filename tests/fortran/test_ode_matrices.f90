! Full and banded Jacobians, mass matrices, preconditioners and signs, on the birth process.
module birth_routines
   use phimix
   use support, only: birth_product, dp
   implicit none
   public
   integer :: fresh_calls = 0
   real(dp) :: mass_scale = 1

   type, extends(phimix_ode_system) :: birth_system
   contains
      procedure :: rhs => system_rhs, jacobian => system_jacobian
   end type birth_system

   type, extends(phimix_preconditioner) :: diagonal_solve
      integer :: answer = 0
   contains
      procedure :: solve
   end type diagonal_solve

contains

   subroutine rhs(n, t, u, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: f(n)
      call birth_product(n, u, f)
      f = mass_scale*f + 0*t
   end subroutine rhs

   ! It adds to the matrix, which is banded if it has two rows.
   subroutine jacobian(n, t, u, f, rows, matrix)
      integer, intent(in) :: n, rows
      real(dp), intent(in) :: t, u(n), f(n)
      real(dp), intent(inout) :: matrix(rows, n)
      integer :: j, row
      do j = 1, n
         row = merge(1, j, rows == 2)
         matrix(row, j) = matrix(row, j) - j + 0*(t + u(j) + f(j))
         if (j < n) matrix(row + 1, j) = j
      end do
   end subroutine jacobian

   subroutine system_rhs(self, t, u, f, stat)
      class(birth_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      call rhs(size(u), t, u, f)
      stat = 0*storage_size(self)
   end subroutine system_rhs

   subroutine system_jacobian(self, t, u, f, value, stat)
      class(birth_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:), f(:)
      real(dp), intent(out) :: value(:)
      integer, intent(out) :: stat
      value = 0
      call jacobian(size(u), t, u, f, size(value)/size(u), value)
      stat = 0*storage_size(self)
   end subroutine system_jacobian

   subroutine precondition(n, t, u, gamma, fresh, b, x)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n), gamma, b(n)
      logical, intent(in) :: fresh
      real(dp), intent(out) :: x(n)
      integer :: i
      if (fresh) fresh_calls = fresh_calls + 1
      x = b/[(1 + gamma*i, i=1, n)] + 0*(t + u)
   end subroutine precondition

   subroutine solve(self, t, u, gamma, fresh, b, x, stat)
      class(diagonal_solve), intent(inout) :: self
      real(dp), intent(in) :: t, u(:), gamma, b(:)
      logical, intent(in) :: fresh
      real(dp), intent(out) :: x(:)
      integer, intent(out) :: stat
      call precondition(size(u), t, u, gamma, fresh, b, x)
      stat = self%answer
   end subroutine solve

   subroutine drain(n, t, u, f)
      integer, intent(in) :: n
      real(dp), intent(in) :: t, u(n)
      real(dp), intent(out) :: f(n)
      f = -1 + 0*(t + u)
   end subroutine drain
end module birth_routines

program test_ode_matrices
   use birth_routines
   use phimix
   use support
   implicit none
   integer, parameter :: bad = phimix_error_argument
   type(phimix_ode) :: ode
   real(dp) :: u(n)

   call jacobians()
   call mass()
   call preconditioners()
   call signs()
   call ode%destroy()
   call finish()

contains

   subroutine begin()
      call ode%init(rhs, 0.0_dp, first_state(), rtol=1e-7_dp, atol=1e-10_dp, &
         method=phimix_method_rosenbrock, autonomous=.true.)
   end subroutine begin

   subroutine check_solution(name)
      character(*), intent(in) :: name
      call ode%advance(2.0_dp, u)
      call check_close(u, births(2.0_dp), 1e-6_dp, name)
   end subroutine check_solution

   ! A wrong Jacobian would be made up for by differences, at more calls of f than the stages take.
   subroutine check_jacobian(name)
      character(*), intent(in) :: name
      call check_solution(name)
      call check(ode%count(phimix_count_jacobians) > 0 .and. ode%count(phimix_count_rhs_calls) < &
         12*ode%count(phimix_count_factorisations), name//' is used')
   end subroutine check_jacobian

   subroutine jacobians()
      type(birth_system), target, save :: system
      call begin()
      call ode%set_jacobian_dense(jacobian)
      call check_jacobian('a full Jacobian')
      call begin()
      call ode%set_jacobian_banded(1, 0, jacobian)
      call check_jacobian('a banded Jacobian')
      call begin()
      call ode%set_jacobian_differences(1, 0)
      call check_jacobian('a band by differences')
      call ode%set_jacobian_banded(-1, 0, jacobian, stat, message)
      call check_failed(bad, 'lower is -1')
      call ode%set_jacobian_dense(stat=stat, errmsg=message)
      call check_failed(bad, 'jacobian')
      call ode%init(system, 0.0_dp, first_state(), rtol=1e-7_dp, atol=1e-10_dp, &
         method=phimix_method_rosenbrock, autonomous=.true.)
      call ode%set_jacobian_banded(1, 0)
      call check_jacobian('the band of a system')
   end subroutine jacobians

   subroutine mass()
      type(phimix_operator) :: m
      integer :: i
      call begin()
      call ode%set_mass(m, stat, message)
      call check_failed(bad, 'the mass matrix is not constructed')
      mass_scale = 3
      call m%from_csr([(i, i=1, n + 1)], [(i, i=1, n)], [(mass_scale, i=1, n)])
      call ode%set_mass(m)
      call m%destroy()
      call check_solution('a mass matrix, which is copied')
      mass_scale = 1
      call ode%set_mass()
      call ode%restart(0.0_dp, first_state())
      call check_solution('no mass matrix again')
   end subroutine mass

   subroutine preconditioners()
      type(diagonal_solve), target, save :: object
      call begin()
      call ode%set_preconditioner(precondition)
      call check_solution('a preconditioning routine')
      call check(fresh_calls == ode%count(phimix_count_factorisations), 'it is told of each change')
      call ode%set_preconditioner(precondition, object, stat, message)
      call check_failed(bad, 'both present')
      call begin()
      call ode%set_preconditioner(preconditioner=object)
      call check_solution('a preconditioning object')
      object%answer = -3
      call ode%advance(9.0_dp, u, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, 'the preconditioner returned -3')
      call ode%set_preconditioner()
      call ode%advance(9.0_dp, u)
      call check_close(u, births(9.0_dp), 1e-4_dp, 'without it again')
   end subroutine preconditioners

   subroutine signs()
      real(dp) :: level(2)
      call ode%init(drain, 0.0_dp, [1.0_dp, 1.0_dp])
      call ode%set_nonnegative([.true., .false., .true.], stat, message)
      call check_failed(bad, 'size(flag)')
      call ode%set_nonnegative([.true., .false.])
      call ode%advance(3.0_dp, level)
      call check_close(level, [0.0_dp, -2.0_dp], 1e-8_dp, 'one flag for each')
      call ode%restart(0.0_dp, [1.0_dp, 5.0_dp])
      call ode%set_nonnegative(.true.)
      call ode%advance(3.0_dp, level)
      call check_close(level, [0.0_dp, 2.0_dp], 1e-8_dp, 'one flag for all')
   end subroutine signs
end program test_ode_matrices
