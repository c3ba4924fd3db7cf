! The C functions of phimix/device.h.
module phimix_raw_device
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex, c_int, c_int64_t, c_ptr
   implicit none
   public
   private :: c_double, c_double_complex, c_int, c_int64_t, c_ptr

   interface
      integer(c_int) function c_solver_set_device(solver, device) &
         bind(c, name='phimix_solver_set_device')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: device
      end function c_solver_set_device

      integer(c_int) function c_expv_device(solver, a, t, v, w, stream) &
         bind(c, name='phimix_expv_device')
         import
         type(c_ptr), value :: solver, a, v, w, stream
         real(c_double), value :: t
      end function c_expv_device

      integer(c_int) function c_expv_device_z(solver, a, t, v, w, stream) &
         bind(c, name='phimix_expv_device_z')
         import
         type(c_ptr), value :: solver, a, v, w, stream
         complex(c_double_complex), intent(in) :: t
      end function c_expv_device_z

      integer(c_int) function c_phiv_device(solver, a, times, t, p, b, ldb, w, ldw, stream) &
         bind(c, name='phimix_phiv_device')
         import
         type(c_ptr), value :: solver, a, t, b, w, stream
         integer(c_int64_t), value :: times, ldb, ldw
         integer(c_int), value :: p
      end function c_phiv_device
   end interface

   procedure(c_phiv_device), bind(c, name='phimix_phiv_device_z') :: c_phiv_device_z
end module phimix_raw_device
