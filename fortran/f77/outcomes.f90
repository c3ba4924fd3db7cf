! How a Fortran 77 call ends: with a status, and a message that its thread can fetch later.
module phimix_f77_outcomes
   use, intrinsic :: iso_c_binding, only: c_char, c_int, c_ptr
   use phimix_constants, only: phimix_ok
   use phimix_outcomes, only: outcome
   implicit none
   private
   public :: conclude, kept_message

   interface
      type(c_ptr) function kept_message() bind(c, name='phimix_f77_kept_message')
         import
      end function kept_message

      subroutine keep_message(text, length) bind(c, name='phimix_f77_keep_message')
         import
         character(kind=c_char), intent(in) :: text(*)
         integer(c_int), value :: length
      end subroutine keep_message
   end interface

contains

   subroutine conclude(ending, status)
      type(outcome), intent(in) :: ending
      integer, intent(out) :: status
      character(1024) :: message
      call ending%report('', status, message)
      if (status /= phimix_ok) call keep_message(message, len_trim(message, c_int))
   end subroutine conclude
end module phimix_f77_outcomes
