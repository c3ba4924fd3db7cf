! The C functions for complex numbers. Arrays go by address, so most have the interface of their
! real twins.
module phimix_raw_z
   use, intrinsic :: iso_c_binding, only: c_double, c_double_complex, c_funptr, c_int, c_int64_t, &
      c_ptr
   use phimix_raw
   use phimix_raw_ode
   implicit none
   public
   private :: c_double, c_double_complex, c_funptr, c_int, c_int64_t, c_ptr

   procedure(c_expm_batch), &
      bind(c, name='phimix_expm_batch_z') :: c_expm_batch_z
   procedure(c_operator_from_csr), &
      bind(c, name='phimix_operator_from_csr_z') :: c_operator_from_csr_z
   procedure(c_operator_from_csc), &
      bind(c, name='phimix_operator_from_csc_z') :: c_operator_from_csc_z
   procedure(c_operator_from_coo), &
      bind(c, name='phimix_operator_from_coo_z') :: c_operator_from_coo_z
   procedure(c_operator_from_csr_i32), &
      bind(c, name='phimix_operator_from_csr_i32_z') :: c_operator_from_csr_i32_z
   procedure(c_operator_from_csc_i32), &
      bind(c, name='phimix_operator_from_csc_i32_z') :: c_operator_from_csc_i32_z
   procedure(c_operator_from_coo_i32), &
      bind(c, name='phimix_operator_from_coo_i32_z') :: c_operator_from_coo_i32_z
   procedure(c_operator_from_dense), &
      bind(c, name='phimix_operator_from_dense_z') :: c_operator_from_dense_z
   procedure(c_operator_read), bind(c, name='phimix_operator_read_z') :: c_operator_read_z
   procedure(c_operator_set_values), &
      bind(c, name='phimix_operator_set_values_z') :: c_operator_set_values_z
   procedure(c_operator_set_single_callback), &
      bind(c, name='phimix_operator_set_single_callback_z') :: c_operator_set_single_callback_z
   procedure(c_operator_apply), bind(c, name='phimix_operator_apply_z') :: c_operator_apply_z
   procedure(c_phiv), bind(c, name='phimix_phiv_z') :: c_phiv_z
   procedure(c_ode_advance), bind(c, name='phimix_ode_advance_z') :: c_ode_advance_z
   procedure(c_ode_step), bind(c, name='phimix_ode_step_z') :: c_ode_step_z

   ! The first five are written out because gfortran's link-time optimiser misreads a borrowed
   ! interface in their calls.
   interface
      integer(c_int) function c_operator_from_callback_z(n, apply, context, a) &
         bind(c, name='phimix_operator_from_callback_z')
         import
         integer(c_int64_t), value :: n
         type(c_funptr), value :: apply
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: a
      end function c_operator_from_callback_z

      integer(c_int) function c_ode_create_z(n, rhs, context, ode) &
         bind(c, name='phimix_ode_create_z')
         import
         integer(c_int64_t), value :: n
         type(c_funptr), value :: rhs
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: ode
      end function c_ode_create_z

      integer(c_int) function c_ode_start_z(ode, t, u) bind(c, name='phimix_ode_start_z')
         import
         type(c_ptr), value :: ode, u
         real(c_double), value :: t
      end function c_ode_start_z

      integer(c_int) function c_ode_create_linear_z(terms, term, weights, context, ode) &
         bind(c, name='phimix_ode_create_linear_z')
         import
         integer(c_int), value :: terms
         type(c_ptr), value :: term, context
         type(c_funptr), value :: weights
         type(c_ptr), intent(out) :: ode
      end function c_ode_create_linear_z

      integer(c_int) function c_phiv_observe_z(solver, a, times, t, p, b, ldb, observe, context) &
         bind(c, name='phimix_phiv_observe_z')
         import
         type(c_ptr), value :: solver, a, t, b, context
         integer(c_int64_t), value :: times, ldb
         integer(c_int), value :: p
         type(c_funptr), value :: observe
      end function c_phiv_observe_z

      integer(c_int) function c_operator_is_complex(a) bind(c, name='phimix_operator_is_complex')
         import
         type(c_ptr), value :: a
      end function c_operator_is_complex

      integer(c_int) function c_expv_z(solver, a, t, v, w) bind(c, name='phimix_expv_z')
         import
         type(c_ptr), value :: solver, a, v, w
         complex(c_double_complex), intent(in) :: t
      end function c_expv_z

      integer(c_int) function c_expv_normalised_z(solver, a, t, v, w, log_norm) &
         bind(c, name='phimix_expv_normalised_z')
         import
         type(c_ptr), value :: solver, a, v, w
         complex(c_double_complex), intent(in) :: t
         real(c_double), intent(inout) :: log_norm
      end function c_expv_normalised_z

      integer(c_int) function c_expv_block_z(solver, a, t, columns, v, ldv, w, ldw) &
         bind(c, name='phimix_expv_block_z')
         import
         type(c_ptr), value :: solver, a, v, w
         complex(c_double_complex), intent(in) :: t
         integer(c_int64_t), value :: columns, ldv, ldw
      end function c_expv_block_z

      integer(c_int) function c_expm_z(n, t, a, lda, e, lde) bind(c, name='phimix_expm_z')
         import
         integer(c_int64_t), value :: n, lda, lde
         complex(c_double_complex), intent(in) :: t
         type(c_ptr), value :: a, e
      end function c_expm_z

      integer(c_int) function c_expm_derivative_z(n, t, a, lda, direction, ldd, e, lde, l, ldl) &
         bind(c, name='phimix_expm_derivative_z')
         import
         integer(c_int64_t), value :: n, lda, ldd, lde, ldl
         complex(c_double_complex), intent(in) :: t
         type(c_ptr), value :: a, direction, e, l
      end function c_expm_derivative_z
   end interface
end module phimix_raw_z
