! Starts an integrator for a weighted sum of operators
class(phimix_ode), intent(inout) :: self
type(phimix_operator), intent(in) :: terms(:)
real(c_double), intent(in) :: t0
real(c_double), intent(in), optional :: rtol, atol(..), fixed_step
integer, intent(in), optional :: method, precision, threads
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(user_problem) :: user
type(view), target :: array
type(outcome) :: ending
call array%of(u0, ending)
