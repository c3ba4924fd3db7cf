! A pattern with the 64-bit indices that C takes
type(pattern), intent(out) :: rows
type(outcome), intent(inout) :: ending
integer :: stat
allocate (rows%starts(size(row_start, kind=c_int64_t)), &
   rows%columns(size(column, kind=c_int64_t)), stat=stat)
if (.not. has_room(stat, 'a copy of the pattern', ending)) return
rows%starts(:) = row_start
rows%columns(:) = column
