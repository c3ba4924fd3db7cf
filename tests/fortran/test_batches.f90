! Batches and the dense derivative, on the birth process and on rotations.
program test_batches
   use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
   use phimix
   use support
   implicit none
   real(dp), parameter :: times(3) = [0.5_dp, 0.01_dp, 2.0_dp]
   real(dp), parameter :: turn(2, 2) = reshape([0, 1, -1, 0], [2, 2])
   complex(dp), parameter :: imaginary = (0, 1)

   call one_matrix_at_many_times()
   call strided_matrices_keep_what_succeeds()
   call complex_matrices()
   call dense_derivatives()
   call sets_of_values()
   call wrong_shapes_are_named()
   call finish()

contains

   subroutine one_matrix_at_many_times()
      real(dp) :: e(n, n, 3)
      integer :: status(3), k
      status = -1
      call phimix_expm_batch(birth_matrix(), times, e, status)
      call check(all(status == phimix_ok), 'every time has its status')
      do k = 1, 3
         call check_close(e(:, 1, k), births(times(k)), 1e-14_dp, 'one matrix')
      end do
      call phimix_expm_batch(birth_matrix(), times(:0), e(:, :, :0), status(:0))
   end subroutine one_matrix_at_many_times

   subroutine strided_matrices_keep_what_succeeds()
      real(dp) :: a(3, 2, 3), e(2, 2, 6)
      integer :: status(6), k
      a = 7
      e = 7
      status = -1
      do k = 1, 3
         a(:2, :, k) = k*turn
      end do
      a(1, 1, 2) = ieee_value(1.0_dp, ieee_quiet_nan)
      call phimix_expm_batch(a(:2, :, :), times, e(:, :, ::2), status(::2), stat, message)
      call check_failed(phimix_error_nonfinite, 'exponential 2 ')
      call check(all(status == [phimix_ok, -1, phimix_error_nonfinite, -1, phimix_ok, -1]), &
         'strided statuses')
      call check_close(e(:, 1, 5), [cos(6.0_dp), sin(6.0_dp)], 1e-14_dp, 'after a failure')
      call check(all(abs(e(:, :, 2:4) - 7) <= 0), 'a failure and the gaps are untouched')
      call phimix_expm_batch(a(:2, :, ::2), times(::2))
      call check_close(a(:, 1, 3), [cos(6.0_dp), sin(6.0_dp), 7.0_dp], 1e-14_dp, 'in place')
   end subroutine strided_matrices_keep_what_succeeds

   subroutine complex_matrices()
      complex(dp) :: a(2, 2, 3), e(3, 2, 3), column(2)
      column = cosh(times(3))*[1, 0] + imaginary*sinh(times(3))*[0, 1]
      a = spread(turn, 3, 3)
      e = 0
      call phimix_expm_batch(a(:, :, 1), imaginary*times, e(:2, :, :))
      call check_close(e(:2, 1, 3), column, 1e-14_dp, 'one complex matrix')
      call phimix_expm_batch(a, imaginary*times, e(2:, :, :))
      call check_close(e(2:, 1, 3), column, 1e-14_dp, 'complex matrices')
      call phimix_expm_batch(a, imaginary*times)
      call check_close(a(:, 1, 3), column, 1e-14_dp, 'complex matrices in place')
   end subroutine complex_matrices

   ! In the direction of I, the derivative is t exp(t A).
   subroutine dense_derivatives()
      real(dp), parameter :: identity(2, 2) = reshape([1, 0, 0, 1], [2, 2])
      real(dp) :: l(3, 2), e(2, 2)
      complex(dp) :: l_z(2, 2)
      l = 0
      call phimix_expm_derivative(turn, identity, 2.0_dp, l(:2, :), e)
      call check_close(e(:, 1), [cos(2.0_dp), sin(2.0_dp)], 1e-14_dp, 'the exponential')
      call check_close(l(:2, 1), 2*[cos(2.0_dp), sin(2.0_dp)], 1e-14_dp, 'its derivative')
      call phimix_expm_derivative(-imaginary*turn, (1, 0)*identity, 2*imaginary, l_z)
      call check_close(l_z(:, 1), 2*imaginary*[cos(2.0_dp), sin(2.0_dp)], 1e-14_dp, 'a complex one')
   end subroutine dense_derivatives

   ! Member k runs times(k) as fast.
   subroutine sets_of_values()
      type(phimix_operator) :: a
      type(phimix_solver) :: solver
      real(dp) :: rates(2*n - 1), values(2*n - 1, 3), v(n, 3), w(n + 1, 3)
      integer :: state(n), status(3), k
      state = [(k, k=1, n)]
      rates = [-state, state(:n - 1)]
      call a%from_coo(n, [state, state(2:)], [state, state(:n - 1)], rates)
      values = spread(rates, 2, 3)*spread(times, 1, size(rates))
      v = spread(first_state(), 2, 3)
      w = 0
      status = -1
      call solver%init(rtol=1e-10_dp)
      call phimix_expv_batch(a, 1.0_dp, values, v, w(:n, :), solver=solver, status=status)
      call check(all(status == phimix_ok), 'every set has its status')
      do k = 1, 3
         call check_close(w(:n, k), births(times(k)), 2e-10_dp, 'a set of values')
      end do

      values(1, 1) = ieee_value(1.0_dp, ieee_quiet_nan)
      call phimix_expv_batch(a, 1.0_dp, values, w(:n, :), rtol=1e-10_dp, status=status, stat=stat)
      call check(stat == phimix_error_nonfinite .and. all(status == [stat, phimix_ok, phimix_ok]), &
         'one set fails')
      call check_close(w(:n, 3), births(2*times(3)), 1e-9_dp, 'the others go on, in place')

      call phimix_expv_batch(a, 1.0_dp, values(2:, :), v, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(values, 1) is 78')
      call phimix_expv_batch(a, 1.0_dp, values, v(:, :2), stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(w, 2) is 2')
      call solver%destroy()
      call a%destroy()
   end subroutine sets_of_values

   subroutine wrong_shapes_are_named()
      real(dp) :: a(2, 2, 3), e(2, 2, 3)
      integer :: status(2)
      a = 0
      call phimix_expm_batch(a(:, :, :2), times, e, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(a, 3) is 2, but size(t) is 3')
      call phimix_expm_batch(turn, times, e(:, :, :2), stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(e, 3) is 2')
      call phimix_expm_batch(turn, times, e(:, :1, :), stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(e, 2) is 1')
      call phimix_expm_batch(a, times, status, stat, message)
      call check_failed(phimix_error_argument, 'size(status) is 2')
      call phimix_expm_derivative(turn, turn(:1, :), 1.0_dp, e(:, :, 1), stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(direction, 1) is 1')
   end subroutine wrong_shapes_are_named
end program test_batches
