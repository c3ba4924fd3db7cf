! w = exp(t A) w / s, of norm 1, and log_norm = log(s)
type(phimix_operator), intent(in) :: a
real(c_double), intent(inout) :: log_norm
type(phimix_solver), intent(inout), optional :: solver
real(c_double), intent(in), optional :: rtol
integer, intent(in), optional :: precision
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: both
type(outcome) :: ending
call both%of(w, ending)
call call_expv(a, cmplx(t, kind=c_double), both, both, solver, rtol, &
   precision=precision, ending=ending, log_norm=log_norm)
call both%copy_back(w, ending)
call ending%report('phimix_expv_normalised', stat, errmsg)
