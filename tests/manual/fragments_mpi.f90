! Runs the manual's Fortran fragment for MPI, with one row of -I on each rank.
program fragments_mpi
   use mpi_f08
   implicit none
   integer :: row_start(2) = [1, 2], column(1), rank
   double precision :: value(1) = -1, t = 1, v(1) = 1, w(1) = 0
   call MPI_Init()
   call MPI_Comm_rank(MPI_COMM_WORLD, rank)
   column = rank + 1
   block
      include 'mpi.inc'
   end block
   call MPI_Finalize()
   if (.not. abs(w(1) - exp(-t)) < 1d-8) error stop 'the result is wrong'
end program fragments_mpi
