! phimix/cells.h, one to one, in the manner of phimix_raw.
module phimix_raw_cells
   use, intrinsic :: iso_c_binding, only: c_double, c_funptr, c_int, c_int64_t, c_ptr
   implicit none
   public
   private :: c_double, c_funptr, c_int, c_int64_t, c_ptr

   interface
      integer(c_int) function c_cells_create(n, rhs, context, cells) &
         bind(c, name='phimix_cells_create')
         import
         integer(c_int64_t), value :: n
         type(c_funptr), value :: rhs
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: cells
      end function c_cells_create

      integer(c_int) function c_cells_create_lanes(n, rhs, context, cells) &
         bind(c, name='phimix_cells_create_lanes')
         import
         integer(c_int64_t), value :: n
         type(c_funptr), value :: rhs
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: cells
      end function c_cells_create_lanes

      subroutine c_cells_destroy(cells) bind(c, name='phimix_cells_destroy')
         import
         type(c_ptr), value :: cells
      end subroutine c_cells_destroy

      integer(c_int) function c_cells_set_jacobian_csr(cells, row_start, column, base, jacobian) &
         bind(c, name='phimix_cells_set_jacobian_csr')
         import
         type(c_ptr), value :: cells, row_start, column
         integer(c_int), value :: base
         type(c_funptr), value :: jacobian
      end function c_cells_set_jacobian_csr

      integer(c_int) function c_cells_set_jacobian_csr_lanes(cells, row_start, column, base, &
         jacobian) bind(c, name='phimix_cells_set_jacobian_csr_lanes')
         import
         type(c_ptr), value :: cells, row_start, column
         integer(c_int), value :: base
         type(c_funptr), value :: jacobian
      end function c_cells_set_jacobian_csr_lanes

      integer(c_int) function c_cells_set_tolerance(cells, rtol, atol) &
         bind(c, name='phimix_cells_set_tolerance')
         import
         type(c_ptr), value :: cells
         real(c_double), value :: rtol, atol
      end function c_cells_set_tolerance

      integer(c_int) function c_cells_set_tolerances(cells, rtol, atol) &
         bind(c, name='phimix_cells_set_tolerances')
         import
         type(c_ptr), value :: cells, atol
         real(c_double), value :: rtol
      end function c_cells_set_tolerances

      integer(c_int) function c_cells_set_nonnegative(cells, flag) &
         bind(c, name='phimix_cells_set_nonnegative')
         import
         type(c_ptr), value :: cells, flag
      end function c_cells_set_nonnegative

      integer(c_int) function c_cells_set_step_limit(cells, steps) &
         bind(c, name='phimix_cells_set_step_limit')
         import
         type(c_ptr), value :: cells
         integer(c_int64_t), value :: steps
      end function c_cells_set_step_limit

      integer(c_int64_t) function c_cells_count(cells, counter) bind(c, name='phimix_cells_count')
         import
         type(c_ptr), value :: cells
         integer(c_int), value :: counter
      end function c_cells_count

      integer(c_int) function c_cells_set_autonomous(cells, autonomous) &
         bind(c, name='phimix_cells_set_autonomous')
         import
         type(c_ptr), value :: cells
         integer(c_int), value :: autonomous
      end function c_cells_set_autonomous

      integer(c_int) function c_cells_set_threads(cells, threads) &
         bind(c, name='phimix_cells_set_threads')
         import
         type(c_ptr), value :: cells
         integer(c_int), value :: threads
      end function c_cells_set_threads

      integer(c_int) function c_cells_advance(cells, t0, t1, count, u, ldu, step, status) &
         bind(c, name='phimix_cells_advance')
         import
         type(c_ptr), value :: cells, u, step, status
         real(c_double), value :: t0, t1
         integer(c_int64_t), value :: count, ldu
      end function c_cells_advance
   end interface
end module phimix_raw_cells
