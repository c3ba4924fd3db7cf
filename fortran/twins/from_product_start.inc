! An operator that is known by its product
class(phimix_operator), intent(inout) :: self
class(*), intent(in) :: n
integer, intent(in), optional :: symmetry
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(phimix_communicator), intent(in), optional :: comm
type(user_product) :: user
type(outcome) :: ending
