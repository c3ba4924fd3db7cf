! a = exp(t a)
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: both
type(outcome) :: ending
call both%of(a, ending)
call call_expm(both, cmplx(t, kind=c_double), both, ending)
call both%copy_back(a, ending)
call ending%report('phimix_expm', stat, errmsg)
