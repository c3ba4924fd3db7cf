! e = exp(t a)
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: input, output
type(outcome) :: ending
call input%of(a, ending)
call output%of(e, ending)
call call_expm(input, cmplx(t, kind=c_double), output, ending)
call output%copy_back(e, ending)
call ending%report('phimix_expm', stat, errmsg)
