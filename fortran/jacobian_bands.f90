! A Jacobian that the user fills as a full or a band matrix, in the storage of LINPACK and DVODE.
module phimix_jacobian_bands
   use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
   implicit none
   private
   public :: jacobian_band

   ! Entry (i, j) is matrix(i, j), or if it is banded matrix(i - j + upper + 1, j).
   type :: jacobian_band
      integer :: n = 0, lower = 0, upper = 0 ! the half-bandwidths are n - 1 if it is full
      logical :: banded = .false.
      real(c_double), allocatable :: matrix(:, :)
   contains
      procedure :: find_pattern, gather
   end type jacobian_band

contains

   pure integer function first_column(self, row)
      type(jacobian_band), intent(in) :: self
      integer, intent(in) :: row
      first_column = max(1, row - self%lower)
   end function first_column

   pure integer function last_column(self, row)
      type(jacobian_band), intent(in) :: self
      integer, intent(in) :: row
      last_column = row + min(self%n - row, self%upper)
   end function last_column

   ! In compressed rows, from 1. `stat` is that of the allocation.
   subroutine find_pattern(self, starts, columns, stat)
      class(jacobian_band), intent(in) :: self
      integer(c_int64_t), allocatable, intent(out) :: starts(:), columns(:)
      integer, intent(out) :: stat
      integer :: i, j
      allocate (starts(self%n + 1_c_int64_t), stat=stat)
      if (stat /= 0) return
      starts(1) = 1
      do i = 1, self%n
         starts(i + 1) = starts(i) + (last_column(self, i) - first_column(self, i) + 1)
      end do
      allocate (columns(starts(self%n + 1) - 1), stat=stat)
      if (stat /= 0) return
      do i = 1, self%n
         do j = first_column(self, i), last_column(self, i)
            columns(starts(i) + (j - first_column(self, i))) = j
         end do
      end do
   end subroutine find_pattern

   ! The values of that pattern.
   subroutine gather(self, value)
      class(jacobian_band), intent(in) :: self
      real(c_double), intent(out) :: value(*)
      integer(c_int64_t) :: k
      integer :: i, j
      k = 0
      do i = 1, self%n
         do j = first_column(self, i), last_column(self, i)
            k = k + 1
            value(k) = self%matrix(merge(i - j + self%upper + 1, i, self%banded), j)
         end do
      end do
   end subroutine gather
end module phimix_jacobian_bands
