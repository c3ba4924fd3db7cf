! W = exp(T A) V for a product
integer, intent(in) :: n, isym
real(c_double), intent(in) :: rtol, atol
real(c_double), intent(inout), target :: rpar(*)
integer, intent(inout), target :: ipar(*)
integer, intent(out) :: info
type(matrix_call), target :: job
