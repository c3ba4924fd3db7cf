! Fortran arguments in the form that C takes: contiguous arrays and integers of C's kinds.
module phimix_arguments
   use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int32_t, c_int64_t, c_loc, &
      c_null_ptr, c_ptr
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
      real(c_double), allocatable, private :: vector(:), matrix(:, :)
      complex(c_double), allocatable, private :: vector_z(:), matrix_z(:, :)
      integer(c_int32_t), allocatable, private :: indices_32(:)
      integer(c_int64_t), allocatable, private :: indices_64(:)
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
      class(view), intent(inout), target :: self
      real(c_double), intent(in), target :: x(:)
      type(outcome), intent(inout) :: ending
      integer :: stat
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1))
      if (is_contiguous(x)) return
      allocate (self%vector, source=x, stat=stat)
      if (copied(self, stat, ending)) self%address = c_loc(self%vector)
   end subroutine of_vector

   subroutine of_matrix(self, x, ending)
      class(view), intent(inout), target :: self
      real(c_double), intent(in), target :: x(:, :)
      type(outcome), intent(inout) :: ending
      integer :: stat
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1, 1))
      if (is_contiguous(x)) return
      allocate (self%matrix, source=x, stat=stat)
      if (copied(self, stat, ending)) self%address = c_loc(self%matrix)
   end subroutine of_matrix

   subroutine of_vector_z(self, x, ending)
      class(view), intent(inout), target :: self
      complex(c_double), intent(in), target :: x(:)
      type(outcome), intent(inout) :: ending
      integer :: stat
      self%is_complex = .true.
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1))
      if (is_contiguous(x)) return
      allocate (self%vector_z, source=x, stat=stat)
      if (copied(self, stat, ending)) self%address = c_loc(self%vector_z)
   end subroutine of_vector_z

   subroutine of_matrix_z(self, x, ending)
      class(view), intent(inout), target :: self
      complex(c_double), intent(in), target :: x(:, :)
      type(outcome), intent(inout) :: ending
      integer :: stat
      self%is_complex = .true.
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1, 1))
      if (is_contiguous(x)) return
      allocate (self%matrix_z, source=x, stat=stat)
      if (copied(self, stat, ending)) self%address = c_loc(self%matrix_z)
   end subroutine of_matrix_z

   subroutine of_stack(self, x, ending)
      class(view), intent(inout), target :: self
      real(c_double), intent(in), target :: x(:, :, :)
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: k
      integer :: stat
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1, 1, 1))
      if (is_contiguous(x)) return
      allocate (self%matrix(self%rows, self%columns*self%layers), stat=stat)
      if (.not. copied(self, stat, ending)) return
      do k = 1, self%layers
         self%matrix(:, (k - 1)*self%columns + 1:k*self%columns) = x(:, :, k)
      end do
      self%address = c_loc(self%matrix)
   end subroutine of_stack

   subroutine of_stack_z(self, x, ending)
      class(view), intent(inout), target :: self
      complex(c_double), intent(in), target :: x(:, :, :)
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: k
      integer :: stat
      self%is_complex = .true.
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1, 1, 1))
      if (is_contiguous(x)) return
      allocate (self%matrix_z(self%rows, self%columns*self%layers), stat=stat)
      if (.not. copied(self, stat, ending)) return
      do k = 1, self%layers
         self%matrix_z(:, (k - 1)*self%columns + 1:k*self%columns) = x(:, :, k)
      end do
      self%address = c_loc(self%matrix_z)
   end subroutine of_stack_z

   subroutine of_indices_32(self, x, ending)
      class(view), intent(inout), target :: self
      integer(c_int32_t), intent(in), target :: x(:)
      type(outcome), intent(inout) :: ending
      integer :: stat
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1))
      if (is_contiguous(x)) return
      allocate (self%indices_32, source=x, stat=stat)
      if (copied(self, stat, ending)) self%address = c_loc(self%indices_32)
   end subroutine of_indices_32

   subroutine of_indices_64(self, x, ending)
      class(view), intent(inout), target :: self
      integer(c_int64_t), intent(in), target :: x(:)
      type(outcome), intent(inout) :: ending
      integer :: stat
      if (.not. has_elements(self, shape(x, c_int64_t), ending)) return
      self%address = c_loc(x(1))
      if (is_contiguous(x)) return
      allocate (self%indices_64, source=x, stat=stat)
      if (copied(self, stat, ending)) self%address = c_loc(self%indices_64)
   end subroutine of_indices_64

   ! Starts the view as an empty one; true if there is more to do.
   logical function has_elements(self, extents, ending)
      type(view), intent(inout) :: self
      integer(c_int64_t), intent(in) :: extents(:)
      type(outcome), intent(in) :: ending
      self%is_matrix = size(extents) == 2
      self%rows = extents(1)
      self%columns = product(extents(2:min(2, size(extents))))
      self%layers = product(extents(3:))
      self%length = self%rows*self%columns*self%layers
      self%address = c_loc(nothing)
      has_elements = self%length > 0 .and. ending%ok()
   end function has_elements

   logical function copied(self, stat, ending)
      type(view), intent(in) :: self
      integer, intent(in) :: stat
      type(outcome), intent(inout) :: ending
      copied = stat == 0
      if (.not. copied) call ending%fail(phimix_error_memory, &
         'no room to pack a strided array of '//trim(decimal(self%length))//' elements')
   end function copied

   ! Without an ending, it copies whatever became of the call.
   subroutine copy_back_vector(self, x, ending)
      class(view), intent(in) :: self
      real(c_double), intent(inout) :: x(:)
      type(outcome), intent(in), optional :: ending
      if (present(ending)) then
         if (.not. ending%has_result()) return
      end if
      if (allocated(self%vector)) x = self%vector
   end subroutine copy_back_vector

   subroutine copy_back_matrix(self, x, ending)
      class(view), intent(in) :: self
      real(c_double), intent(inout) :: x(:, :)
      type(outcome), intent(in), optional :: ending
      if (present(ending)) then
         if (.not. ending%has_result()) return
      end if
      if (allocated(self%matrix)) x = self%matrix
   end subroutine copy_back_matrix

   subroutine copy_back_vector_z(self, x, ending)
      class(view), intent(in) :: self
      complex(c_double), intent(inout) :: x(:)
      type(outcome), intent(in), optional :: ending
      if (present(ending)) then
         if (.not. ending%has_result()) return
      end if
      if (allocated(self%vector_z)) x = self%vector_z
   end subroutine copy_back_vector_z

   subroutine copy_back_matrix_z(self, x, ending)
      class(view), intent(in) :: self
      complex(c_double), intent(inout) :: x(:, :)
      type(outcome), intent(in) :: ending
      if (allocated(self%matrix_z) .and. ending%has_result()) x = self%matrix_z
   end subroutine copy_back_matrix_z

   subroutine copy_back_stack(self, x)
      class(view), intent(in) :: self
      real(c_double), intent(inout) :: x(:, :, :)
      integer(c_int64_t) :: k
      if (.not. allocated(self%matrix)) return
      do k = 1, self%layers
         x(:, :, k) = self%matrix(:, (k - 1)*self%columns + 1:k*self%columns)
      end do
   end subroutine copy_back_stack

   subroutine copy_back_stack_z(self, x)
      class(view), intent(in) :: self
      complex(c_double), intent(inout) :: x(:, :, :)
      integer(c_int64_t) :: k
      if (.not. allocated(self%matrix_z)) return
      do k = 1, self%layers
         x(:, :, k) = self%matrix_z(:, (k - 1)*self%columns + 1:k*self%columns)
      end do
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
