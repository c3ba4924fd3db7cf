! An operator from compressed rows
class(phimix_operator), intent(inout) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(phimix_communicator), intent(in), optional :: comm
type(sparse_views), target :: arrays
type(outcome) :: ending
call arrays%compressed('row_start', row_start, column, ending)
call arrays%values%of(value, ending)
call from_compressed(self, .true., arrays, ending, comm)
call ending%report('phimix_operator%from_csr', stat, errmsg)
