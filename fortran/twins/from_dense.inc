! An operator from a square array
class(phimix_operator), intent(inout) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: values
type(outcome) :: ending
call values%of(value, ending)
call from_square(self, values, ending)
call ending%report('phimix_operator%from_dense', stat, errmsg)
