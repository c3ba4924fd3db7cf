! Views of the starts and indices of compressed rows or columns
class(sparse_views), intent(inout), target :: self
character(*), intent(in) :: name
type(outcome), intent(inout) :: ending
call self%outer%of(starts, ending)
call self%inner%of(indices, ending)
if (self%outer%length > 0) call expect_span(name, int(starts(1), c_int64_t), &
   int(starts(self%outer%length), c_int64_t), self%inner%length, ending)
