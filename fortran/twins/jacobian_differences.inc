! An integrator's sparse Jacobian, with values from differences
class(ode_core), intent(inout) :: self
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(outcome) :: ending
type(pattern) :: rows
call copy_pattern(row_start, column, rows, ending)
call keep_pattern(state_of(self), rows, c_null_funptr, ending)
call ending%report('phimix_ode%set_jacobian_differences', stat, errmsg)
