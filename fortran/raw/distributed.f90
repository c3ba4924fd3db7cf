! phimix/distributed.h, one to one, in the manner of phimix_raw.
module phimix_raw_distributed
   use, intrinsic :: iso_c_binding, only: c_funptr, c_int, c_int64_t, c_ptr
   implicit none
   public
   private :: c_funptr, c_int, c_int64_t, c_ptr

   abstract interface
      integer(c_int) function c_distributed_constructor(combine, rank, local_rows, routine, &
         context, handle) bind(c)
         import
         type(c_funptr), value :: combine, routine
         integer(c_int), value :: rank
         integer(c_int64_t), value :: local_rows
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: handle
      end function c_distributed_constructor
   end interface

   procedure(c_distributed_constructor), &
      bind(c, name='phimix_distributed_operator_from_callback') :: c_distributed_operator
   procedure(c_distributed_constructor), &
      bind(c, name='phimix_distributed_operator_from_callback_z') :: c_distributed_operator_z
   procedure(c_distributed_constructor), &
      bind(c, name='phimix_distributed_ode_create') :: c_distributed_ode
   procedure(c_distributed_constructor), &
      bind(c, name='phimix_distributed_ode_create_z') :: c_distributed_ode_z
end module phimix_raw_distributed
