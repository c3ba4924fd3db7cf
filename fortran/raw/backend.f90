! The C library's private functions, which src/base/handles.h and src/phi/cache.h describe. Their
! names hold the version, so these modules link only to the C library of their own release. They
! share no abstract interface, through which gfortran 12 can lose the value attribute.
module phimix_backend
   use, intrinsic :: iso_c_binding, only: c_int64_t, c_ptr
   implicit none
   public
   private :: c_int64_t, c_ptr

   interface
      integer(c_int64_t) function c_handle_open(object) &
         bind(c, name='phimix_private_0_3_0_handle_open')
         import
         type(c_ptr), value :: object
      end function c_handle_open

      type(c_ptr) function c_handle_find(token) &
         bind(c, name='phimix_private_0_3_0_handle_find')
         import
         integer(c_int64_t), value :: token
      end function c_handle_find

      subroutine c_handle_hold(token) &
         bind(c, name='phimix_private_0_3_0_handle_hold')
         import
         integer(c_int64_t), value :: token
      end subroutine c_handle_hold

      type(c_ptr) function c_handle_close(token) &
         bind(c, name='phimix_private_0_3_0_handle_close')
         import
         integer(c_int64_t), value :: token
      end function c_handle_close

      type(c_ptr) function c_handle_release(token) &
         bind(c, name='phimix_private_0_3_0_handle_release')
         import
         integer(c_int64_t), value :: token
      end function c_handle_release

      integer(c_int) function c_borrow_for_routine(routine, n, width, solver) &
         bind(c, name='phimix_private_0_3_0_borrow_for_routine')
         use, intrinsic :: iso_c_binding, only: c_funptr, c_int, c_int64_t, c_ptr
         type(c_funptr), value :: routine
         integer(c_int64_t), value :: n
         integer(c_int), value :: width
         type(c_ptr), intent(out) :: solver
      end function c_borrow_for_routine

      integer(c_int) function c_borrow_for_rows(n, row_start, column, index_bytes, values, width, &
         solver, a) bind(c, name='phimix_private_0_3_0_borrow_for_rows')
         use, intrinsic :: iso_c_binding, only: c_int, c_int64_t, c_ptr
         integer(c_int64_t), value :: n
         type(c_ptr), value :: row_start, column, values
         integer(c_int), value :: index_bytes, width
         type(c_ptr), intent(out) :: solver, a
      end function c_borrow_for_rows

      subroutine c_give_back(solver) bind(c, name='phimix_private_0_3_0_give_back')
         import
         type(c_ptr), value :: solver
      end subroutine c_give_back
   end interface
end module phimix_backend
