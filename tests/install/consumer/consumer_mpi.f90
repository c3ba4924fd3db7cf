! A user's MPI program: exp(-1) by way of the library, with one row on each rank.
program consumer_mpi
   use mpi_f08
   use phimix_mpi
   implicit none
   type(phimix_operator) :: a
   double precision :: w(1) = 1
   integer(mpi_integer_kind) :: rank

   call MPI_Init()
   call MPI_Comm_rank(MPI_COMM_WORLD, rank)
   call a%from_csr([1, 2], [rank + 1], [-1d0], comm=phimix_comm(MPI_COMM_WORLD))
   call phimix_expv(a, 1d0, w)
   call a%destroy()
   call MPI_Finalize()
   if (rank == 0) print '(f8.6)', w
end program consumer_mpi
