! The sum of phiv_at_one_time.inc for each t(i), into w(:, i)
type(phimix_operator), intent(in) :: a
type(phimix_solver), intent(inout), optional :: solver
real(c_double), intent(in), optional :: rtol, atol
integer, intent(in), optional :: precision
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: times, input, output
type(outcome) :: ending
call times%of(t, ending)
call input%of(b, ending)
call output%of(w, ending)
call call_phiv(a, times, input, output, solver, rtol, atol, precision, ending)
call output%copy_back(w, ending)
call ending%report('phimix_phiv', stat, errmsg)
