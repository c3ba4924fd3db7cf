! Fortran arguments in the form that C takes: contiguous arrays and integers of C's kinds.
module phimix_arguments
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_int, c_int32_t, c_int64_t, &
      c_loc, c_null_ptr, c_ptr
   use phimix_constants, only: phimix_error_memory
   use phimix_outcomes, only: decimal, outcome
   implicit none
   private
   public :: view, narrow, widen

   ! The address of an array, or of a packed copy if it is strided. The copy is made here and not
   ! by the compiler so that a lack of memory reaches stat=. The view and the array must both be
   ! targets.
   type :: view
      type(c_ptr) :: address = c_null_ptr
      integer(c_int64_t) :: length = 0, rows = 0, columns = 0, layers = 0
      logical :: is_matrix = .false., is_complex = .false.
      integer :: bits = 0 ! of an element
      real(c_double), allocatable, private :: packed(:) ! room for elements of any type
   contains
      generic :: of => of_vector, of_matrix, of_vector_z, of_matrix_z, of_indices_32, of_indices_64
      generic :: of => of_stack, of_stack_z
      generic :: copy_back => copy_back_vector, copy_back_matrix, copy_back_vector_z, &
         copy_back_matrix_z, copy_back_stack, copy_back_stack_z
      procedure, private :: of_vector, of_matrix, of_vector_z, of_matrix_z
      procedure, private :: of_indices_32, of_indices_64, of_stack, of_stack_z
      procedure, private :: copy_back_vector, copy_back_matrix, copy_back_vector_z, &
         copy_back_matrix_z, copy_back_stack, copy_back_stack_z
   end type view

   ! Stands for every empty array, which has no address of its own. It is never read or written.
   real(c_double), target :: nothing

contains

   subroutine of_vector(self, x, ending)
      real(c_double), intent(in), target :: x(:)
      real(c_double), pointer :: copy(:)
      include 'twins/view_vector.inc'
   end subroutine of_vector

   subroutine of_vector_z(self, x, ending)
      complex(c_double), intent(in), target :: x(:)
      complex(c_double), pointer :: copy(:)
      include 'twins/view_vector.inc'
   end subroutine of_vector_z

   subroutine of_matrix(self, x, ending)
      real(c_double), intent(in), target :: x(:, :)
      real(c_double), pointer :: copy(:, :)
      include 'twins/view_matrix.inc'
   end subroutine of_matrix

   subroutine of_matrix_z(self, x, ending)
      complex(c_double), intent(in), target :: x(:, :)
      complex(c_double), pointer :: copy(:, :)
      include 'twins/view_matrix.inc'
   end subroutine of_matrix_z

   subroutine of_stack(self, x, ending)
      real(c_double), intent(in), target :: x(:, :, :)
      real(c_double), pointer :: copy(:, :, :)
      include 'twins/view_stack.inc'
   end subroutine of_stack

   subroutine of_stack_z(self, x, ending)
      complex(c_double), intent(in), target :: x(:, :, :)
      complex(c_double), pointer :: copy(:, :, :)
      include 'twins/view_stack.inc'
   end subroutine of_stack_z

   subroutine of_indices_32(self, x, ending)
      integer(c_int32_t), intent(in), target :: x(:)
      integer(c_int32_t), pointer :: copy(:)
      include 'twins/view_vector.inc'
   end subroutine of_indices_32

   subroutine of_indices_64(self, x, ending)
      integer(c_int64_t), intent(in), target :: x(:)
      integer(c_int64_t), pointer :: copy(:)
      include 'twins/view_vector.inc'
   end subroutine of_indices_64

   ! Starts the view as an empty one; true if there is more to do.
   logical function has_elements(self, extents, bits, ending)
      type(view), intent(inout) :: self
      integer(c_int64_t), intent(in) :: extents(:)
      integer, intent(in) :: bits
      type(outcome), intent(in) :: ending
      self%bits = bits
      self%is_complex = bits > storage_size(nothing)
      self%is_matrix = size(extents) == 2
      self%rows = extents(1)
      self%columns = product(extents(2:min(2, size(extents))))
      self%layers = product(extents(3:))
      self%length = self%rows*self%columns*self%layers
      self%address = c_loc(nothing)
      has_elements = self%length > 0 .and. ending%ok()
   end function has_elements

   ! Points the view at room for a packed copy, if there is any.
   logical function has_packed_room(self, ending)
      type(view), intent(inout), target :: self
      type(outcome), intent(inout) :: ending
      integer :: stat
      allocate (self%packed((self%length*self%bits - 1)/storage_size(nothing) + 1), stat=stat)
      has_packed_room = stat == 0
      if (has_packed_room) then
         self%address = c_loc(self%packed)
      else
         call ending%fail(phimix_error_memory, &
            'no room to pack a strided array of '//trim(decimal(self%length))//' elements')
      end if
   end function has_packed_room

   subroutine copy_back_vector(self, x, ending)
      real(c_double), intent(inout) :: x(:)
      real(c_double), pointer :: copy(:)
      include 'twins/copy_back.inc'
   end subroutine copy_back_vector

   subroutine copy_back_vector_z(self, x, ending)
      complex(c_double), intent(inout) :: x(:)
      complex(c_double), pointer :: copy(:)
      include 'twins/copy_back.inc'
   end subroutine copy_back_vector_z

   subroutine copy_back_matrix(self, x, ending)
      real(c_double), intent(inout) :: x(:, :)
      real(c_double), pointer :: copy(:, :)
      include 'twins/copy_back.inc'
   end subroutine copy_back_matrix

   subroutine copy_back_matrix_z(self, x, ending)
      complex(c_double), intent(inout) :: x(:, :)
      complex(c_double), pointer :: copy(:, :)
      include 'twins/copy_back.inc'
   end subroutine copy_back_matrix_z

   subroutine copy_back_stack(self, x, ending)
      real(c_double), intent(inout) :: x(:, :, :)
      real(c_double), pointer :: copy(:, :, :)
      include 'twins/copy_back.inc'
   end subroutine copy_back_stack

   subroutine copy_back_stack_z(self, x, ending)
      complex(c_double), intent(inout) :: x(:, :, :)
      complex(c_double), pointer :: copy(:, :, :)
      include 'twins/copy_back.inc'
   end subroutine copy_back_stack_z

   ! Saturates, so that a wide default integer cannot wrap round into a valid option.
   pure integer(c_int) function narrow(number)
      integer, intent(in) :: number
      integer(c_int64_t), parameter :: largest = huge(0_c_int)
      narrow = int(max(-largest, min(largest, int(number, c_int64_t))), c_int)
   end function narrow

   ! Sizes and limits are unlimited polymorphic: a generic over both kinds of each would double
   ! with every such argument, and cannot tell optional ones apart at all.
   subroutine widen(name, number, wide, ending)
      character(*), intent(in) :: name
      class(*), intent(in) :: number
      integer(c_int64_t), intent(out) :: wide
      type(outcome), intent(inout) :: ending
      select type (number)
       type is (integer(c_int32_t))
         wide = number
       type is (integer(c_int64_t))
         wide = number
       class default
         wide = 0
         call ending%refuse(name//' is not a 32-bit or 64-bit integer')
      end select
   end subroutine widen
end module phimix_arguments
