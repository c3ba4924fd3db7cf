! phimix_read_vectors: the columns of a file, as an array.
module phimix_vector_files
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_int, c_int64_t, c_null_char, &
      c_null_ptr, c_ptr
   use phimix_arguments, only: widen
   use phimix_constants, only: phimix_error_file, phimix_error_memory
   use phimix_outcomes, only: outcome
   use phimix_raw, only: c_vectors_destroy, c_vectors_read
   implicit none
   private
   public :: phimix_read_vectors

   interface phimix_read_vectors
      module procedure read_real, read_complex
   end interface phimix_read_vectors

contains

   ! Gives the parts of each number along the first dimension. `values` must be destroyed.
   subroutine read_parts(path, n, values, parts, ending)
      character(*), intent(in) :: path
      class(*), intent(in) :: n
      type(c_ptr), intent(out) :: values
      real(c_double), pointer, intent(out) :: parts(:, :, :)
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: rows, count
      integer(c_int) :: is_complex
      values = c_null_ptr
      parts => null()
      call widen('n', n, rows, ending)
      if (ending%ok()) call ending%take(c_vectors_read(trim(path)//c_null_char, rows, count, &
         is_complex, values))
      if (ending%ok()) call c_f_pointer(values, parts, [1_c_int64_t + is_complex, rows, count])
   end subroutine read_parts

   subroutine read_real(path, n, v, stat, errmsg)
      character(*), intent(in) :: path
      class(*), intent(in) :: n
      real(c_double), allocatable, intent(inout) :: v(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      real(c_double), allocatable :: copy(:, :)
      real(c_double), pointer :: parts(:, :, :)
      type(c_ptr) :: values
      type(outcome) :: ending
      integer :: fault
      call read_parts(path, n, values, parts, ending)
      if (ending%ok()) then
         if (size(parts, 1) == 2) call ending%fail(phimix_error_file, &
            trim(path)//': the file is complex, but v is real')
      end if
      if (ending%ok()) then
         allocate (copy, source=parts(1, :, :), stat=fault)
         if (fault == 0) call move_alloc(copy, v)
         if (fault /= 0) call ending%fail(phimix_error_memory, 'no room for v')
      end if
      call c_vectors_destroy(values)
      call ending%report('phimix_read_vectors', stat, errmsg)
   end subroutine read_real

   subroutine read_complex(path, n, v, stat, errmsg)
      character(*), intent(in) :: path
      class(*), intent(in) :: n
      complex(c_double), allocatable, intent(inout) :: v(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      complex(c_double), allocatable :: copy(:, :)
      real(c_double), pointer :: parts(:, :, :)
      type(c_ptr) :: values
      type(outcome) :: ending
      integer :: fault
      call read_parts(path, n, values, parts, ending)
      if (ending%ok()) then
         allocate (copy(size(parts, 2, c_int64_t), size(parts, 3, c_int64_t)), stat=fault)
         if (fault /= 0) call ending%fail(phimix_error_memory, 'no room for v')
      end if
      if (ending%ok()) then
         copy(:, :) = parts(1, :, :)
         if (size(parts, 1) == 2) copy(:, :) = cmplx(parts(1, :, :), parts(2, :, :), c_double)
         call move_alloc(copy, v)
      end if
      call c_vectors_destroy(values)
      call ending%report('phimix_read_vectors', stat, errmsg)
   end subroutine read_complex
end module phimix_vector_files
