! Sums of phi functions in a device's memory
type(phimix_operator), intent(in) :: a
integer, intent(in) :: p
type(c_ptr), intent(in) :: b, w
type(phimix_solver), intent(inout) :: solver
type(c_ptr), intent(in), optional :: stream
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: times
type(outcome) :: ending
call times%of(t, ending)
call call_phiv(a, times, p, b, w, solver, or_default(stream), ending)
call ending%report('phimix_phiv_device', stat, errmsg)
