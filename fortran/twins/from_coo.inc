! An operator from triplets
class(phimix_operator), intent(inout) :: self
class(*), intent(in) :: n
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(sparse_views), target :: arrays
type(outcome) :: ending
call arrays%outer%of(row, ending)
call arrays%inner%of(column, ending)
call arrays%values%of(value, ending)
call from_triplets(self, n, arrays, ending)
call ending%report('phimix_operator%from_coo', stat, errmsg)
