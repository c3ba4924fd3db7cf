! W = exp(T A) V for compressed rows
integer, intent(in) :: n
integer, intent(in), target :: ia(*), ja(*)
real(c_double), intent(in) :: rtol, atol
integer, intent(out) :: info
type(matrix_call), target :: job
job%is_complex = storage_size(t) > storage_size(rtol)
call job%from_csr(n, c_loc(ia), c_loc(ja), c_loc(a))
call job%expv(c_loc(t), c_loc(v), c_loc(w), rtol, atol, info)
