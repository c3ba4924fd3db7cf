! An operator from compressed columns
class(phimix_operator), intent(inout) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(sparse_views), target :: arrays
type(outcome) :: ending
call arrays%compressed('column_start', column_start, row, ending)
call arrays%values%of(value, ending)
call from_compressed(self, .false., arrays, ending)
call ending%report('phimix_operator%from_csc', stat, errmsg)
