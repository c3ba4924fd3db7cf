! Advances many cells from T0 to T1
integer, intent(in) :: neq, ncell, ldy, itol, iopt(*)
real(c_double), intent(inout), target :: y(*), step(*), rpar(*)
real(c_double), intent(in) :: t0, t1, rtol, atol(*)
integer, intent(inout), target :: istat(*), ipar(*)
integer, intent(out) :: info
type(cell_problem), target :: job
