! A user's Fortran program: exp(-1) by way of the library.
program consumer
   use phimix
   implicit none
   type(phimix_operator) :: a
   double precision :: w(1) = 1

   call a%from_csr([1, 2], [1], [-1d0])
   call phimix_expv(a, 1d0, w)
   call a%destroy()
   print '(f8.6)', w
end program consumer
