! w = exp(t A) w
type(phimix_operator), intent(in) :: a
type(phimix_solver), intent(inout), optional :: solver
real(c_double), intent(in), optional :: rtol, atol
integer, intent(in), optional :: precision
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: both
type(outcome) :: ending
call both%of(w, ending)
call call_expv(a, cmplx(t, kind=c_double), both, both, solver, rtol, atol, precision, ending)
call both%copy_back(w, ending)
call ending%report('phimix_expv', stat, errmsg)
