! y = A x
class(phimix_operator), intent(in) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: input, output
type(outcome) :: ending
call input%of(x, ending)
call output%of(y, ending)
call multiply(self, input, output, ending)
call output%copy_back(y, ending)
call ending%report('phimix_operator%apply', stat, errmsg)
