! A model for PHIMIX_F77_ODE, with the arguments of its calls. Y is (sin p, cos p, sin p), where p
! is the integral of a speed. The third unknown is drawn to the first at the rate `stiffness`.
module f77_rotor
   use support, only: dp
   implicit none
   public

   integer, parameter :: neq = 3, room = 200
   real(dp), parameter :: tol = 1e-8_dp, untouched = -7

   ! The speed is 1, plus `jump` + `slope` (t - `from`) between two times. F is NaN beyond `edge`.
   real(dp) :: stiffness, jump, slope, from, until, edge
   real(dp) :: furthest ! that F has seen
   integer :: calls

   real(dp) :: y(neq), t, rwork(room), rpar(1)
   integer :: iwork(30), ipar(1), istate, lrw, unknowns

   external :: phimix_f77_ode, phimix_f77_dky, phimix_f77_last_error

contains

   subroutine f(n, time, u, rate, reals, integers)
      use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
      integer, intent(in) :: n, integers(*)
      real(dp), intent(in) :: time, u(n), reals(*)
      real(dp), intent(out) :: rate(n)
      real(dp) :: speed
      speed = 1
      if (time >= from .and. time < until) speed = 1 + jump + slope*(time - from)
      rate(:2) = speed*[u(2), -u(1)]
      if (n == 3) rate(3) = rate(1) - stiffness*(u(3) - u(1))
      if (time > edge) rate = ieee_value(speed, ieee_quiet_nan)
      furthest = max(furthest, time)
      calls = calls + 1
   end subroutine f

   subroutine relay(n, time, u, rate, reals, integers)
      integer, intent(in) :: n, integers(*)
      real(dp), intent(in) :: time, u(n), reals(*)
      real(dp), intent(out) :: rate(n)
      rate = reals(1)
   end subroutine relay

   pure function at_phase(p)
      real(dp), intent(in) :: p
      real(dp) :: at_phase(neq)
      at_phase = [sin(p), cos(p), sin(p)]
   end function at_phase

   subroutine start(rate, length)
      real(dp), intent(in) :: rate
      integer, intent(in) :: length
      stiffness = rate
      jump = 0
      slope = 0
      from = 0
      until = huge(t)
      edge = huge(t)
      furthest = 0
      calls = 0
      t = 0
      y = at_phase(t)
      rwork = untouched
      iwork = 0
      istate = 1
      lrw = length
      unknowns = neq
   end subroutine start

   subroutine go(tout, itask)
      real(dp), intent(in) :: tout
      integer, intent(in), optional :: itask
      integer :: task
      task = 1
      if (present(itask)) task = itask
      call phimix_f77_ode(f, unknowns, y, t, tout, 1, tol, tol, task, istate, 0, rwork, lrw, &
         iwork, 30, f, 22, rpar, ipar)
   end subroutine go

   logical function is_at(p)
      real(dp), intent(in) :: p
      is_at = istate == 2 .and. maxval(abs(y - at_phase(p))) <= 20*tol
   end function is_at

   ! Whether the latest failure's message has these words.
   logical function says(words)
      character(*), intent(in) :: words
      character(200) :: text
      call phimix_f77_last_error(text)
      says = index(text, words) > 0
   end function says
end module f77_rotor
