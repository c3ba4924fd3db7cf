! The cells' sparse Jacobian, with values for all lanes at once
class(phimix_cells), intent(inout) :: self
procedure(phimix_lanes_jacobian_routine) :: jacobian
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(outcome) :: ending
type(cells_state), pointer :: state
type(pattern) :: rows
state => state_of(self, ending)
call copy_pattern(row_start, column, rows, ending)
if (ending%ok()) call expect_pattern(rows, state%user%n, ending)
if (ending%ok()) call put_pattern(rows, state%handle, c_cells_set_jacobian_csr_lanes, &
   c_funloc(lanes_jacobian_from_c), state%user%entries, ending)
if (ending%ok()) state%user%lanes_jacobian => jacobian
call ending%report('phimix_cells%set_jacobian_csr_lanes', stat, errmsg)
