! u_t = u_xx + 2 on (0, 1) with cold ends, by linear elements that crowd towards x = 0. They give
! M u' = -K u + f, whose fastest mode is 1e14 times as fast as its slowest.
program heat_elements
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   integer, parameter :: n = 2000
   real(dp), parameter :: pi = acos(-1.0_dp), times(*) = [0.01_dp, 0.1_dp, 1.0_dp]
   real(dp) :: x(0:n + 1), h(n + 1), b(n, 2), u(n, size(times)), exact(n)
   integer :: node(n), row(3*n - 2), column(3*n - 2), i
   type(phimix_operator) :: a, mass

   x = [((i/(n + 1.0_dp))**2, i = 0, n + 1)]
   h = x(1:) - x(:n)
   node = [(i, i = 1, n)]
   row = [node, node(2:), node(:n - 1)]
   column = [node, node(:n - 1), node(2:)]
   b(:, 1) = x(1:n)*(1 - x(1:n)) + sin(pi*x(1:n))
   b(:, 2) = h(:n) + h(2:)

   call a%from_coo(n, row, column, [-1/h(:n) - 1/h(2:), 1/h(2:n), 1/h(2:n)])
   call mass%from_coo(n, row, column, [(h(:n) + h(2:))/3, h(2:n)/6, h(2:n)/6])
   call a%set_mass(mass)
   call phimix_phiv(a, times, b, u)

   call mass%destroy()
   call a%destroy()
   do i = 1, size(times)
      exact = x(1:n)*(1 - x(1:n)) + exp(-pi**2*times(i))*sin(pi*x(1:n))
      print '(a, f5.2, a, f9.6, a, es8.1)', 't =', times(i), ': warmest', maxval(u(:, i)), &
         ', off the PDE by', maxval(abs(u(:, i) - exact))
      if (.not. all(abs(u(:, i) - exact) <= 1e-6_dp)) error stop 'this is not the solution'
   end do
end program heat_elements
