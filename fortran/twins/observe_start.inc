! Sums of phi functions that go to an observer
type(phimix_operator), intent(in) :: a
type(phimix_solver), intent(inout), optional :: solver
real(c_double), intent(in), optional :: rtol, atol
integer, intent(in), optional :: precision
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(user_observer), target :: user
type(view), target :: times, input
type(outcome) :: ending
