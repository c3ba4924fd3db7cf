! w(:, k) = exp(t A) v(:, k)
type(phimix_operator), intent(in) :: a
type(phimix_solver), intent(inout), optional :: solver
real(c_double), intent(in), optional :: rtol, atol
integer, intent(in), optional :: precision
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: input, output
type(outcome) :: ending
call input%of(v, ending)
call output%of(w, ending)
call call_block(a, cmplx(t, kind=c_double), input, output, solver, rtol, atol, precision, &
   ending)
call output%copy_back(w, ending)
call ending%report('phimix_expv_block', stat, errmsg)
