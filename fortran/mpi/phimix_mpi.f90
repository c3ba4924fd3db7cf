! All of the module phimix, with a phimix_comm that takes MPI's communicators. It exports no name of
! MPI's, so it goes with mpi_f08, mpi and mpif.h alike.
module phimix_mpi
   use, intrinsic :: iso_c_binding, only: c_int32_t, c_int64_t
   use phimix
   implicit none
   public
   private :: c_int32_t, c_int64_t, of_mpi_f08, of_handle_32, of_handle_64

   interface phimix_comm
      module procedure of_mpi_f08, of_handle_32, of_handle_64
   end interface phimix_comm

contains

   type(phimix_communicator) function of_mpi_f08(comm)
      use mpi_f08, only: MPI_Comm
      type(MPI_Comm), intent(in) :: comm
      of_mpi_f08 = of_handle_64(int(comm%mpi_val, c_int64_t))
   end function of_mpi_f08

   type(phimix_communicator) function of_handle_32(comm)
      integer(c_int32_t), intent(in) :: comm
      of_handle_32 = of_handle_64(int(comm, c_int64_t))
   end function of_handle_32

   type(phimix_communicator) function of_handle_64(comm)
      use phimix_communicators, only: mpi_communicator, mpi_routine, mpi_rows
      integer(c_int64_t), intent(in) :: comm
      procedure(mpi_rows), bind(c, name='phimix_mpi_fortran_rows') :: from_rows
      procedure(mpi_routine), bind(c, name='phimix_mpi_fortran_routine') :: from_routine
      of_handle_64 = mpi_communicator(comm, from_rows, from_routine)
   end function of_handle_64
end module phimix_mpi
