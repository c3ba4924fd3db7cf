! Host arrays and managed ones on a GPU, with floating-point traps on. Skipped without one.
program test_gpu
   use, intrinsic :: iso_c_binding
   use phimix
   use support, only: check, check_close, check_failed, dp, finish, message, stat
   implicit none
   interface
      integer(c_int) function allocate_managed(address, bytes, flags) &
         bind(c, name='cudaMallocManaged')
         import
         type(c_ptr), intent(out) :: address
         integer(c_size_t), value :: bytes
         integer(c_int), value :: flags
      end function allocate_managed
   end interface
   integer, parameter :: n = 300000, skipped = 77
   real(dp), parameter :: t = 200
   type(phimix_operator) :: a
   type(phimix_solver) :: solver
   type(c_ptr) :: address
   real(dp), allocatable, target :: rate(:), on_host(:)
   real(dp), pointer :: x(:, :)
   complex(dp), pointer :: z(:, :)
   integer :: i

   call solver%init()
   call phimix_solver_set_device(solver, 0, stat, message)
   if (index(message, 'cannot be used') > 0) stop skipped
   rate = [(-real(i, dp)/n, i=1, n)]
   call a%from_coo(n, [(i, i=1, n)], [(i, i=1, n)], rate)
   allocate (on_host(n), source=1.0_dp)
   call phimix_expv(a, t, on_host, solver=solver)
   call check_close(on_host, exp(t*rate), 1e-8_dp, 'host arrays')
   call check(solver%count(phimix_count_products_on_device) > 0, 'products on the device')

   if (allocate_managed(address, 48_c_size_t*n, 1_c_int) /= 0) error stop 'no managed memory'
   call c_f_pointer(address, x, [n, 4])
   x = 1
   call phimix_phiv_device(a, [t, t/2], 1, c_loc(x), c_loc(x(1, 3)), solver)
   call check_close(x(:, 4), exp(t/2*rate) + (exp(t/2*rate) - 1)/rate, 1e-8_dp, 'a sum')
   call phimix_expv_device(a, t, address, address, solver, stream=c_null_ptr)
   call check_close(x(:, 1), exp(t*rate), 1e-8_dp, 'in place')

   call c_f_pointer(address, z, [n, 3])
   z = 1
   call phimix_phiv_device(a, cmplx(0, [t, -t], dp), 0, c_loc(z), c_loc(z(1, 2)), solver)
   call check_close(z(:, 3), exp(cmplx(0, -t*rate, dp)), 1e-8_dp, 'imaginary times')
   call phimix_expv_device(a, cmplx(0, t, dp), address, address, solver)
   call check_close(z(:, 1), exp(cmplx(0, t*rate, dp)), 1e-8_dp, 'complex, in place')

   call phimix_expv_device(a, t, c_loc(on_host), address, solver, stat=stat, errmsg=message)
   call check_failed(phimix_error_argument, "v is in the host's memory")
   call solver%destroy()
   call a%destroy()
   call finish()
end program test_gpu
