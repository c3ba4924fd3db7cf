! New values for an operator's entries
class(phimix_operator), intent(inout) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: values
type(outcome) :: ending
call values%of(value, ending)
call replace_values(self, values, ending)
call ending%report('phimix_operator%set_values', stat, errmsg)
