! Gives an operator the user's solve with M - gamma A
class(operator_core), intent(inout) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(outcome) :: ending
type(user_solves) :: user
