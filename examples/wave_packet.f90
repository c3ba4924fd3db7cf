! A Gaussian wave packet moves freely along a chain: i psi' = H psi, with H = -1/2 d^2/dx^2 in
! central differences. H is real; the wave function and the time -i dt are complex.
program wave_packet
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   integer, parameter :: n = 2001
   real(dp), parameter :: dx = 0.05_dp, dt = 0.5_dp, start = -10, width = 2, momentum = 3
   ! The mean of the group velocity sin(k dx)/dx over the packet's wave numbers.
   real(dp), parameter :: velocity = sin(momentum*dx)/dx*exp(-dx**2/(8*width**2))
   complex(dp), parameter :: i = (0, 1)
   type(phimix_operator) :: h
   type(phimix_solver) :: solver
   complex(dp) :: psi(n)
   real(dp) :: x(n), norm, position
   integer :: j, step

   call h%from_coo(n, row=[(j, j=1, n), (j, j=2, n), (j, j=1, n - 1)], &
      column=[(j, j=1, n), (j, j=1, n - 1), (j, j=2, n)], &
      value=[spread(1/dx**2, 1, n), spread(-0.5_dp/dx**2, 1, 2*n - 2)])
   x = [(dx*(j - (n + 1)/2), j=1, n)]
   psi = exp(-((x - start)/(2*width))**2 + i*momentum*x)
   psi = psi/norm2(abs(psi))

   call solver%init(rtol=1e-11_dp)
   print '(a6, 2a16)', 't', 'norm', 'position'
   do step = 1, 10
      call phimix_expv(h, -i*dt, psi, solver=solver)
      norm = norm2(abs(psi))
      position = sum(x*abs(psi)**2)
      print '(f6.1, 2f16.10)', step*dt, norm, position
      if (.not. abs(norm - 1) <= 1e-10_dp) error stop 'the norm has moved'
      if (.not. abs(position - (start + velocity*step*dt)) <= 1e-8_dp) &
         error stop 'this is not the closed form'
   end do
   call solver%destroy()
   call h%destroy()
end program wave_packet
