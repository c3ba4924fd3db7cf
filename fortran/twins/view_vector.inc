! A view of the vector x. An array assignment between targets would make a second copy.
class(view), intent(inout), target :: self
type(outcome), intent(inout) :: ending
integer(c_int64_t) :: i
if (.not. has_elements(self, shape(x, c_int64_t), storage_size(x), ending)) return
self%address = c_loc(x(1))
if (is_contiguous(x)) return
if (.not. has_packed_room(self, ending)) return
call c_f_pointer(self%address, copy, shape(x, c_int64_t))
do i = 1, self%rows
   copy(i) = x(i)
end do
