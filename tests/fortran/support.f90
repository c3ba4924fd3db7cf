! Checks, and a model problem with a closed form, for all the Fortran tests.
module support
   use, intrinsic :: iso_fortran_env, only: dp => real64, sp => real32, int32, int64
   implicit none
   public

   ! The last arguments of a call that should fail.
   integer :: stat = 0
   character(300) :: message = ''

   ! The model: A(i, i) = -i and A(i + 1, i) = i, a pure birth process cut off at n states.
   integer, parameter :: n = 40
   integer :: double_calls = 0, single_calls = 0
   integer, private :: checks = 0, failures = 0

   interface check_close
      module procedure check_close, check_close_z
   end interface check_close

contains

   subroutine check(condition, name)
      logical, intent(in) :: condition
      character(*), intent(in) :: name
      checks = checks + 1
      if (condition) return
      failures = failures + 1
      print '(2a)', 'FAILED: ', name
   end subroutine check

   subroutine check_close(actual, expected, rtol, name)
      real(dp), intent(in) :: actual(:), expected(:), rtol
      character(*), intent(in) :: name
      character(30) :: error
      write (error, '(a, es9.2)') ': error', norm2(actual - expected)
      call check(norm2(actual - expected) <= rtol*norm2(expected), name//trim(error))
   end subroutine check_close

   subroutine check_close_z(actual, expected, rtol, name)
      complex(dp), intent(in) :: actual(:), expected(:)
      real(dp), intent(in) :: rtol
      character(*), intent(in) :: name
      call check_close([real(actual), aimag(actual)], [real(expected), aimag(expected)], rtol, name)
   end subroutine check_close_z

   ! The latest call set stat to `status`, and put `words` in the message.
   subroutine check_failed(status, words)
      integer, intent(in) :: status
      character(*), intent(in) :: words
      call check(stat == status .and. index(message, words) > 0, &
         'expected "'//words//'" and its status, got "'//trim(message)//'"')
      stat = 0
      message = ''
   end subroutine check_failed

   subroutine finish()
      print '(i0, a, i0, a)', checks, ' checks, ', failures, ' failures'
      if (failures > 0) error stop 1
   end subroutine finish

   pure function first_state()
      real(dp) :: first_state(n)
      first_state = 0
      first_state(1) = 1
   end function first_state

   ! exp(t A) e_1 is a geometric distribution.
   pure function births(t)
      real(dp), intent(in) :: t
      real(dp) :: births(n)
      integer :: i
      births = [(exp(-t)*(1 - exp(-t))**(i - 1), i=1, n)]
   end function births

   pure function birth_matrix() result(a)
      real(dp) :: a(n, n)
      integer :: i
      a = 0
      a(n, n) = -n
      do i = 1, n - 1
         a(i:i + 1, i) = [-i, i]
      end do
   end function birth_matrix

   subroutine birth_product(length, x, y)
      integer, intent(in) :: length
      real(dp), intent(in) :: x(length)
      real(dp), intent(out) :: y(length)
      integer :: i
      double_calls = double_calls + 1
      y(1) = -x(1)
      do i = 2, length
         y(i) = (i - 1)*x(i - 1) - i*x(i)
      end do
   end subroutine birth_product

   subroutine birth_product_single(length, x, y)
      integer, intent(in) :: length
      real(sp), intent(in) :: x(length)
      real(sp), intent(out) :: y(length)
      integer :: i
      single_calls = single_calls + 1
      y = [-x(1), (real(i - 1, sp)*x(i - 1) - real(i, sp)*x(i), i=2, length)]
   end subroutine birth_product_single
end module support
