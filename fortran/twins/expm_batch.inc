! e(:, :, k) = exp(t(k) a), for one matrix a or for one to each time
integer, intent(inout), target, optional :: status(:)
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(view), target :: input, times, output
type(outcome) :: ending
call input%of(a, ending)
call times%of(t, ending)
call output%of(e, ending)
call call_expm_batch(input, times, output, status, ending)
call output%copy_back(e)
call ending%report('phimix_expm_batch', stat, errmsg)
