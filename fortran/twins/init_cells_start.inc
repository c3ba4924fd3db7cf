! Starts cells of n unknowns each
class(phimix_cells), intent(inout) :: self
integer, intent(in) :: n
real(c_double), intent(in), optional :: rtol, atol(..)
logical, intent(in), optional :: autonomous
integer, intent(in), optional :: threads
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(cell_problem) :: user
type(outcome) :: ending
