! The cells' sparse Jacobian, with values for one cell at a time
class(phimix_cells), intent(inout) :: self
procedure(phimix_cell_jacobian_routine), optional :: jacobian
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(outcome) :: ending
type(cells_state), pointer :: state
type(c_funptr) :: callback
type(pattern) :: rows
callback = c_null_funptr
if (present(jacobian)) callback = c_funloc(cell_jacobian_from_c)
state => state_of(self, ending)
call copy_pattern(row_start, column, rows, ending)
if (ending%ok()) call expect_pattern(rows, state%user%n, ending)
if (ending%ok()) call put_pattern(rows, state%handle, c_cells_set_jacobian_csr, &
   callback, state%user%entries, ending)
if (ending%ok() .and. present(jacobian)) state%user%cell_jacobian => jacobian
call ending%report('phimix_cells%set_jacobian_csr', stat, errmsg)
