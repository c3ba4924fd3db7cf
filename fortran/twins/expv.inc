! w = exp(t A) v
type(phimix_operator), intent(in) :: a
type(phimix_solver), intent(inout), optional :: solver
real(c_double), intent(in), optional :: rtol, atol
integer, intent(in), optional :: precision
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: input, output
type(outcome) :: ending
call expect_length(a, 'size(v)', size(v, kind=c_int64_t), ending)
call input%of(v, ending)
call output%of(w, ending)
call call_expv(a, cmplx(t, kind=c_double), input, output, solver, rtol, atol, precision, &
   ending)
call output%copy_back(w, ending)
call ending%report('phimix_expv', stat, errmsg)
