! An integrator's sparse Jacobian, with values from a routine or the system
class(ode_core), intent(inout) :: self
procedure(phimix_jacobian_routine), optional :: jacobian
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(outcome) :: ending
type(ode_state), pointer :: state
type(pattern) :: rows
state => state_of(self)
call expect_routine(state, 'jacobian', present(jacobian), ending)
call copy_pattern(row_start, column, rows, ending)
call keep_pattern(state, rows, c_funloc(jacobian_from_c), ending)
if (ending%ok()) state%user%jacobian => null()
if (ending%ok() .and. present(jacobian)) state%user%jacobian => jacobian
call ending%report('phimix_ode%set_jacobian_csr', stat, errmsg)
