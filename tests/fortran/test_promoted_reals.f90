! A caller built with -fdefault-real-8 -fdefault-double-8, whose plain reals are the library's.
module promoted_model
   implicit none
contains
   subroutine decay(n, t, u, f)
      integer, intent(in) :: n
      real, intent(in) :: t
      double precision, intent(in) :: u(n)
      real, intent(out) :: f(n)
      f = -2.0*t*u
   end subroutine decay
end module promoted_model

program test_promoted_reals
   use phimix
   use promoted_model, only: decay
   use support, only: check_close, finish
   implicit none
   external :: phimix_f77_expv_csr
   integer, parameter :: starts(3) = [1, 2, 3], columns(2) = [2, 1]
   real, parameter :: turn(2) = [-1.0, 1.0]
   type(phimix_operator) :: a
   type(phimix_ode) :: ode
   real :: w(2)
   complex :: z(2)
   integer :: info

   call a%from_csr(starts, columns, turn)
   call phimix_expv(a, 0.3, [1.0, 0.0], w, rtol=1d-12)
   call check_close(w, [cos(0.3), sin(0.3)], 1e-12, 'real')
   call phimix_expv(a, (0.0, 0.3), [(1.0, 0.0), (0.0, 0.0)], z, rtol=1e-12)
   call check_close(z, [cmplx(cosh(0.3), 0.0), cmplx(0.0, sinh(0.3))], 1e-12, 'complex')
   call a%destroy()

   call ode%init(decay, 0.0, [1.0, 2.0], rtol=1e-10, atol=1d-12)
   call ode%advance(1.0, w)
   call check_close(w, exp(-1.0)*[1, 2], 1e-8, 'an integrator')
   call ode%destroy()

   call phimix_f77_expv_csr(2, starts, columns, turn, 0.3, [1.0, 0.0], w, 1d-12, 0.0, info)
   call check_close(w, [cos(0.3), sin(0.3)], 1e-12, 'with no module')
   call finish()
end program test_promoted_reals
