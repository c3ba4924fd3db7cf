! l = the derivative of exp(t a) in a direction, and e = exp(t a)
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: matrix, change, derivative, exponential
type(outcome) :: ending
call matrix%of(a, ending)
call change%of(direction, ending)
call derivative%of(l, ending)
if (present(e)) call exponential%of(e, ending)
call call_dense(matrix, change, cmplx(t, kind=c_double), derivative, exponential, ending)
call derivative%copy_back(l, ending)
if (present(e)) call exponential%copy_back(e, ending)
call ending%report('phimix_expm_derivative', stat, errmsg)
