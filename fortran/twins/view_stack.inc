! A view of the stack x. An array assignment between targets would make a second copy.
class(view), intent(inout), target :: self
type(outcome), intent(inout) :: ending
integer(c_int64_t) :: i, j, k
if (.not. has_elements(self, shape(x, c_int64_t), storage_size(x), ending)) return
self%address = c_loc(x(1, 1, 1))
if (is_contiguous(x)) return
if (.not. has_packed_room(self, ending)) return
call c_f_pointer(self%address, copy, shape(x, c_int64_t))
do k = 1, self%layers
   do j = 1, self%columns
      do i = 1, self%rows
         copy(i, j, k) = x(i, j, k)
      end do
   end do
end do
