! Makes a failing call without stat=, which must not return.
program unguarded
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix
   implicit none
   type(phimix_operator) :: a
   character(80) :: message
   real(dp) :: w(2) = 1

   if (command_argument_count() == 0) then
      call phimix_expv(a, 1.0_dp, w)
   else
      call a%from_coo(-12, [1], [1], [1.0_dp], errmsg=message)
   end if
end program unguarded
