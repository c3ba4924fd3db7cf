! Starts an integrator again from u at t
class(phimix_ode), intent(inout) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: array
type(outcome) :: ending
call array%of(u, ending)
call start(state_of(self), t, array, ending)
call ending%report('phimix_ode%restart', stat, errmsg)
