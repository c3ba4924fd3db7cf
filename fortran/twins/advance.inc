! Integrates to t, or to an event before it
class(phimix_ode), intent(inout) :: self
real(c_double), intent(inout), optional :: t_reached
integer, intent(out), optional :: event
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: array
type(outcome) :: ending
call array%of(u, ending)
call run(state_of(self), .false., t, array, t_reached, event, ending)
call array%copy_back(u)
call ending%report('phimix_ode%advance', stat, errmsg)
