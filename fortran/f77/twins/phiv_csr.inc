! Sums of phi functions for compressed rows
integer, intent(in) :: n, nt, p, ldb, ldw
integer, intent(in), target :: ia(*), ja(*)
real(c_double), intent(in) :: rtol, atol
integer, intent(out) :: info
type(matrix_call), target :: job
job%is_complex = storage_size(t) > storage_size(rtol)
call job%from_csr(n, c_loc(ia), c_loc(ja), c_loc(a))
call job%phiv(nt, c_loc(t), p, c_loc(b), ldb, c_loc(w), ldw, rtol, atol, info)
