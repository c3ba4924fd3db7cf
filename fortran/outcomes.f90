! How a call ends: its first failure is kept, and then reported through stat= or by stopping.
module phimix_outcomes
   use, intrinsic :: iso_c_binding, only: c_char, c_f_pointer, c_int, c_int64_t, c_null_char, c_ptr
   use phimix_constants, only: phimix_error_argument, phimix_error_memory, phimix_error_tolerance, &
      phimix_ok
   use phimix_raw, only: c_last_error
   implicit none
   private
   public :: outcome, decimal, copy_c_string, has_room, expect_default_integer

   integer, parameter :: longest_text = 1024

   ! The message has a fixed length so that reporting a lack of memory needs none.
   type :: outcome
      private
      integer :: status = phimix_ok
      character(longest_text) :: message
   contains
      procedure :: ok, has_result, fail, refuse, take, take_agreed, expect, report
   end type outcome

contains

   pure logical function ok(self)
      class(outcome), intent(in) :: self
      ok = self%status == phimix_ok
   end function ok

   pure logical function has_result(self)
      class(outcome), intent(in) :: self
      has_result = self%ok() .or. self%status == phimix_error_tolerance
   end function has_result

   subroutine fail(self, status, message)
      class(outcome), intent(inout) :: self
      integer, intent(in) :: status
      character(*), intent(in) :: message
      if (.not. self%ok()) return
      self%status = status
      self%message = message
   end subroutine fail

   subroutine refuse(self, message)
      class(outcome), intent(inout) :: self
      character(*), intent(in) :: message
      call self%fail(phimix_error_argument, message)
   end subroutine refuse

   ! Takes over the status of a C call, and its message.
   subroutine take(self, status)
      class(outcome), intent(inout) :: self
      integer(c_int), intent(in) :: status
      if (status == phimix_ok .or. .not. self%ok()) return
      self%status = int(status)
      call copy_c_string(c_last_error(), self%message)
      if (index(self%message, 'on rank ') == 1) call explain_withdrawal(self%message)
   end subroutine take

   ! Only a process whose own checks have failed gives C a null pointer, which is not the cause.
   subroutine explain_withdrawal(message)
      character(*), intent(inout) :: message
      character(*), parameter :: symptom = ' is NULL'
      if (index(message, symptom, back=.true.) == len_trim(message) - len(symptom) + 1) &
         message(index(message, ':'):) = ': the call was refused; the message there says why'
   end subroutine explain_withdrawal

   ! As take, for a collective call. An earlier failure keeps its message, but gets the status that
   ! the other processes have.
   subroutine take_agreed(self, status)
      class(outcome), intent(inout) :: self
      integer(c_int), intent(in) :: status
      call self%take(status)
      if (status /= phimix_ok) self%status = int(status)
   end subroutine take_agreed

   ! Refuses the call unless two named sizes agree.
   subroutine expect(self, name, actual, source, needed)
      class(outcome), intent(inout) :: self
      character(*), intent(in) :: name, source
      integer(c_int64_t), intent(in) :: actual, needed
      if (actual == needed) return
      call self%refuse(name//' is '//trim(decimal(actual))//', but '//source//' is '// &
         trim(decimal(needed)))
   end subroutine expect

   ! As with ALLOCATE, errmsg changes only on failure, and only stat keeps the program running.
   subroutine report(self, routine, stat, errmsg)
      class(outcome), intent(in) :: self
      character(*), intent(in) :: routine
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      if (present(stat)) stat = self%status
      if (self%ok()) return
      if (.not. present(stat)) error stop routine//': '//trim(self%message)
      if (present(errmsg)) errmsg = self%message
   end subroutine report

   ! Of fixed length, because gfortran keeps a deferred result length in static storage, which
   ! threads would share.
   character(20) function decimal(number)
      integer(c_int64_t), intent(in) :: number
      write (decimal, '(i0)') number
   end function decimal

   subroutine copy_c_string(address, text)
      type(c_ptr), intent(in) :: address
      character(*), intent(out) :: text
      character(kind=c_char), pointer :: letters(:)
      integer :: i
      call c_f_pointer(address, letters, [len(text)])
      text = ''
      do i = 1, len(text)
         if (letters(i) == c_null_char) exit
         text(i:i) = letters(i)
      end do
   end subroutine copy_c_string

   logical function has_room(stat, what, ending)
      integer, intent(in) :: stat
      character(*), intent(in) :: what
      type(outcome), intent(inout) :: ending
      if (stat /= 0) call ending%fail(phimix_error_memory, 'no room for '//what)
      has_room = ending%ok()
   end function has_room

   ! The user's routines take their sizes as default integers.
   subroutine expect_default_integer(name, length, ending)
      character(*), intent(in) :: name
      integer(c_int64_t), intent(in) :: length
      type(outcome), intent(inout) :: ending
      if (length > huge(0)) call ending%refuse(name//' is '//trim(decimal(length))// &
         ', more than a default integer holds')
   end subroutine expect_default_integer
end module phimix_outcomes
