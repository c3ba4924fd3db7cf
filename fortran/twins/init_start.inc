! Starts an integrator for u' = f(t, u)
class(phimix_ode), intent(inout) :: self
real(c_double), intent(in) :: t0
real(c_double), intent(in), optional :: rtol, atol(..), fixed_step
integer, intent(in), optional :: method, precision, threads
logical, intent(in), optional :: autonomous
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(phimix_communicator), intent(in), optional :: comm
type(user_problem) :: user
type(view), target :: array
type(outcome) :: ending
call array%of(u0, ending)
