! Unpacks a view's copy into x. Without an ending, it does so whatever became of the call.
class(view), intent(in) :: self
type(outcome), intent(in), optional :: ending
if (.not. allocated(self%packed)) return
if (present(ending)) then
   if (.not. ending%has_result()) return
end if
call c_f_pointer(self%address, copy, shape(x, c_int64_t))
x = copy
