! w = exp(t A) v in a device's memory
type(phimix_operator), intent(in) :: a
type(c_ptr), intent(in) :: v, w
type(phimix_solver), intent(inout) :: solver
type(c_ptr), intent(in), optional :: stream
integer, intent(out), optional :: stat
character(*), intent(inout), optional :: errmsg
type(outcome) :: ending
type(solver_loan) :: loan
call start(a, is_complex, solver, loan, ending)
if (ending%ok() .and. is_complex) then
   call ending%take(c_expv_device_z(loan%handle, operator_handle(a), &
      cmplx(t, kind=c_double), v, w, or_default(stream)))
else if (ending%ok()) then
   call ending%take(c_expv_device(loan%handle, operator_handle(a), real(t, c_double), v, w, &
      or_default(stream)))
end if
call ending%report('phimix_expv_device', stat, errmsg)
