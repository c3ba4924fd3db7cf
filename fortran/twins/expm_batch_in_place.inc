! a(:, :, k) = exp(t(k) a(:, :, k))
integer, intent(inout), target, optional :: status(:)
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: both, times
type(outcome) :: ending
call both%of(a, ending)
call times%of(t, ending)
call call_expm_batch(both, times, both, status, ending)
call both%copy_back(a)
call ending%report('phimix_expm_batch', stat, errmsg)
