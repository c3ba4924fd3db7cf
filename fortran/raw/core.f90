! The C interface, one to one. Arrays go by address, so that the compiler makes no hidden copy
! and an output may be an input where C allows it.
module phimix_raw
   use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int, c_int64_t, c_ptr
   implicit none
   public
   private :: c_char, c_double, c_funptr, c_int, c_int64_t, c_ptr

   ! phimix/version.h
   interface
      type(c_ptr) function c_version() bind(c, name='phimix_version')
         import
      end function c_version
   end interface

   ! phimix/status.h
   interface
      type(c_ptr) function c_last_error() bind(c, name='phimix_last_error')
         import
      end function c_last_error
   end interface

   ! phimix/operator.h
   interface
      integer(c_int) function c_operator_from_csr(n, row_start, column, value, base, a) &
         bind(c, name='phimix_operator_from_csr')
         import
         integer(c_int64_t), value :: n
         type(c_ptr), value :: row_start, column, value
         integer(c_int), value :: base
         type(c_ptr), intent(out) :: a
      end function c_operator_from_csr

      integer(c_int) function c_operator_from_csc(n, column_start, row, value, base, a) &
         bind(c, name='phimix_operator_from_csc')
         import
         integer(c_int64_t), value :: n
         type(c_ptr), value :: column_start, row, value
         integer(c_int), value :: base
         type(c_ptr), intent(out) :: a
      end function c_operator_from_csc

      integer(c_int) function c_operator_from_coo(n, entries, row, column, value, base, a) &
         bind(c, name='phimix_operator_from_coo')
         import
         integer(c_int64_t), value :: n, entries
         type(c_ptr), value :: row, column, value
         integer(c_int), value :: base
         type(c_ptr), intent(out) :: a
      end function c_operator_from_coo

      integer(c_int) function c_operator_from_csr_i32(n, row_start, column, value, base, a) &
         bind(c, name='phimix_operator_from_csr_i32')
         import
         integer(c_int64_t), value :: n
         type(c_ptr), value :: row_start, column, value
         integer(c_int), value :: base
         type(c_ptr), intent(out) :: a
      end function c_operator_from_csr_i32

      integer(c_int) function c_operator_from_csc_i32(n, column_start, row, value, base, a) &
         bind(c, name='phimix_operator_from_csc_i32')
         import
         integer(c_int64_t), value :: n
         type(c_ptr), value :: column_start, row, value
         integer(c_int), value :: base
         type(c_ptr), intent(out) :: a
      end function c_operator_from_csc_i32

      integer(c_int) function c_operator_from_coo_i32(n, entries, row, column, value, base, a) &
         bind(c, name='phimix_operator_from_coo_i32')
         import
         integer(c_int64_t), value :: n, entries
         type(c_ptr), value :: row, column, value
         integer(c_int), value :: base
         type(c_ptr), intent(out) :: a
      end function c_operator_from_coo_i32

      integer(c_int) function c_operator_from_dense(n, value, lda, a) &
         bind(c, name='phimix_operator_from_dense')
         import
         integer(c_int64_t), value :: n, lda
         type(c_ptr), value :: value
         type(c_ptr), intent(out) :: a
      end function c_operator_from_dense

      integer(c_int) function c_operator_read(path, a) bind(c, name='phimix_operator_read')
         import
         character(kind=c_char), intent(in) :: path(*)
         type(c_ptr), intent(out) :: a
      end function c_operator_read

      integer(c_int) function c_operator_set_values(a, value) &
         bind(c, name='phimix_operator_set_values')
         import
         type(c_ptr), value :: a, value
      end function c_operator_set_values

      integer(c_int) function c_operator_from_callback(n, apply, context, a) &
         bind(c, name='phimix_operator_from_callback')
         import
         integer(c_int64_t), value :: n
         type(c_funptr), value :: apply
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: a
      end function c_operator_from_callback

      integer(c_int) function c_operator_set_single_callback(a, apply) &
         bind(c, name='phimix_operator_set_single_callback')
         import
         type(c_ptr), value :: a
         type(c_funptr), value :: apply
      end function c_operator_set_single_callback

      integer(c_int) function c_operator_set_symmetry(a, symmetry) &
         bind(c, name='phimix_operator_set_symmetry')
         import
         type(c_ptr), value :: a
         integer(c_int), value :: symmetry
      end function c_operator_set_symmetry

      integer(c_int) function c_operator_set_mass(a, mass) bind(c, name='phimix_operator_set_mass')
         import
         type(c_ptr), value :: a, mass
      end function c_operator_set_mass

      integer(c_int) function c_operator_set_shifted_solve(a, solve, context) &
         bind(c, name='phimix_operator_set_shifted_solve')
         import
         type(c_ptr), value :: a, context
         type(c_funptr), value :: solve
      end function c_operator_set_shifted_solve

      integer(c_int) function c_operator_set_shifted_solve_z(a, solve, context) &
         bind(c, name='phimix_operator_set_shifted_solve_z')
         import
         type(c_ptr), value :: a, context
         type(c_funptr), value :: solve
      end function c_operator_set_shifted_solve_z

      integer(c_int) function c_operator_apply(a, x, y) bind(c, name='phimix_operator_apply')
         import
         type(c_ptr), value :: a, x, y
      end function c_operator_apply

      integer(c_int64_t) function c_operator_size(a) bind(c, name='phimix_operator_size')
         import
         type(c_ptr), value :: a
      end function c_operator_size

      integer(c_int64_t) function c_operator_entries(a) bind(c, name='phimix_operator_entries')
         import
         type(c_ptr), value :: a
      end function c_operator_entries

      subroutine c_operator_destroy(a) bind(c, name='phimix_operator_destroy')
         import
         type(c_ptr), value :: a
      end subroutine c_operator_destroy
   end interface

   ! phimix/solver.h
   interface
      integer(c_int) function c_solver_create(solver) bind(c, name='phimix_solver_create')
         import
         type(c_ptr), intent(out) :: solver
      end function c_solver_create

      integer(c_int) function c_solver_set_tolerance(solver, rtol, atol) &
         bind(c, name='phimix_solver_set_tolerance')
         import
         type(c_ptr), value :: solver
         real(c_double), value :: rtol, atol
      end function c_solver_set_tolerance

      integer(c_int) function c_solver_set_engine(solver, engine) &
         bind(c, name='phimix_solver_set_engine')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: engine
      end function c_solver_set_engine

      integer(c_int) function c_solver_engine_used(solver) bind(c, name='phimix_solver_engine_used')
         import
         type(c_ptr), value :: solver
      end function c_solver_engine_used

      integer(c_int) function c_solver_set_strict(solver, strict) &
         bind(c, name='phimix_solver_set_strict')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: strict
      end function c_solver_set_strict

      integer(c_int) function c_solver_set_norm(solver, norm) bind(c, name='phimix_solver_set_norm')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: norm
      end function c_solver_set_norm

      integer(c_int) function c_solver_met_tolerance(solver) &
         bind(c, name='phimix_solver_met_tolerance')
         import
         type(c_ptr), value :: solver
      end function c_solver_met_tolerance

      integer(c_int) function c_solver_set_precision(solver, precision) &
         bind(c, name='phimix_solver_set_precision')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: precision
      end function c_solver_set_precision

      integer(c_int) function c_solver_set_schedule(solver, m_chop1, m_chop2, lowest) &
         bind(c, name='phimix_solver_set_schedule')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: m_chop1, m_chop2, lowest
      end function c_solver_set_schedule

      integer(c_int) function c_solver_set_basis_size(solver, vectors) &
         bind(c, name='phimix_solver_set_basis_size')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: vectors
      end function c_solver_set_basis_size

      integer(c_int) function c_solver_set_ortho_length(solver, length) &
         bind(c, name='phimix_solver_set_ortho_length')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: length
      end function c_solver_set_ortho_length

      integer(c_int) function c_solver_set_memory_limit(solver, bytes) &
         bind(c, name='phimix_solver_set_memory_limit')
         import
         type(c_ptr), value :: solver
         integer(c_int64_t), value :: bytes
      end function c_solver_set_memory_limit

      integer(c_int) function c_solver_set_work_limit(solver, products) &
         bind(c, name='phimix_solver_set_work_limit')
         import
         type(c_ptr), value :: solver
         integer(c_int64_t), value :: products
      end function c_solver_set_work_limit

      integer(c_int) function c_solver_set_threads(solver, threads) &
         bind(c, name='phimix_solver_set_threads')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: threads
      end function c_solver_set_threads

      integer(c_int) function c_solver_set_learning(solver, learning) &
         bind(c, name='phimix_solver_set_learning')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: learning
      end function c_solver_set_learning

      integer(c_int) function c_solver_set_recovery(solver, recovery) &
         bind(c, name='phimix_solver_set_recovery')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: recovery
      end function c_solver_set_recovery

      integer(c_int) function c_set_thread_cache(cache) bind(c, name='phimix_set_thread_cache')
         import
         integer(c_int), value :: cache
      end function c_set_thread_cache

      integer(c_int) function c_solver_set_controller(solver, controller) &
         bind(c, name='phimix_solver_set_controller')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: controller
      end function c_solver_set_controller

      integer(c_int) function c_solver_set_simulation(solver, simulation) &
         bind(c, name='phimix_solver_set_simulation')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: simulation
      end function c_solver_set_simulation

      integer(c_int) function c_solver_set_progress(solver, progress, context) &
         bind(c, name='phimix_solver_set_progress')
         import
         type(c_ptr), value :: solver, context
         type(c_funptr), value :: progress
      end function c_solver_set_progress

      integer(c_int) function c_solver_reset(solver) bind(c, name='phimix_solver_reset')
         import
         type(c_ptr), value :: solver
      end function c_solver_reset

      real(c_double) function c_solver_error_estimate(solver) &
         bind(c, name='phimix_solver_error_estimate')
         import
         type(c_ptr), value :: solver
      end function c_solver_error_estimate

      integer(c_int64_t) function c_solver_count(solver, counter) &
         bind(c, name='phimix_solver_count')
         import
         type(c_ptr), value :: solver
         integer(c_int), value :: counter
      end function c_solver_count

      subroutine c_solver_destroy(solver) bind(c, name='phimix_solver_destroy')
         import
         type(c_ptr), value :: solver
      end subroutine c_solver_destroy
   end interface

   ! phimix/functions.h
   interface
      integer(c_int) function c_expv(solver, a, t, v, w) bind(c, name='phimix_expv')
         import
         type(c_ptr), value :: solver, a, v, w
         real(c_double), value :: t
      end function c_expv

      integer(c_int) function c_expv_normalised(solver, a, t, v, w, log_norm) &
         bind(c, name='phimix_expv_normalised')
         import
         type(c_ptr), value :: solver, a, v, w
         real(c_double), value :: t
         real(c_double), intent(inout) :: log_norm
      end function c_expv_normalised

      integer(c_int) function c_phiv(solver, a, times, t, p, b, ldb, w, ldw) &
         bind(c, name='phimix_phiv')
         import
         type(c_ptr), value :: solver, a, t, b, w
         integer(c_int64_t), value :: times, ldb, ldw
         integer(c_int), value :: p
      end function c_phiv

      integer(c_int) function c_expv_block(solver, a, t, columns, v, ldv, w, ldw) &
         bind(c, name='phimix_expv_block')
         import
         type(c_ptr), value :: solver, a, v, w
         real(c_double), value :: t
         integer(c_int64_t), value :: columns, ldv, ldw
      end function c_expv_block

      integer(c_int) function c_phiv_observe(solver, a, times, t, p, b, ldb, observe, context) &
         bind(c, name='phimix_phiv_observe')
         import
         type(c_ptr), value :: solver, a, t, b, context
         integer(c_int64_t), value :: times, ldb
         integer(c_int), value :: p
         type(c_funptr), value :: observe
      end function c_phiv_observe

      integer(c_int) function c_expv_derivative(solver, a, e, t, v, dw) &
         bind(c, name='phimix_expv_derivative')
         import
         type(c_ptr), value :: solver, a, e, v, dw
         real(c_double), value :: t
      end function c_expv_derivative

      integer(c_int) function c_expv_gradient(solver, a, t, v, c, by_v, by_values) &
         bind(c, name='phimix_expv_gradient')
         import
         type(c_ptr), value :: solver, a, v, c, by_v, by_values
         real(c_double), value :: t
      end function c_expv_gradient

      integer(c_int) function c_expm(n, t, a, lda, e, lde) bind(c, name='phimix_expm')
         import
         integer(c_int64_t), value :: n, lda, lde
         real(c_double), value :: t
         type(c_ptr), value :: a, e
      end function c_expm

      integer(c_int) function c_expm_derivative(n, t, a, lda, direction, ldd, e, lde, l, ldl) &
         bind(c, name='phimix_expm_derivative')
         import
         integer(c_int64_t), value :: n, lda, ldd, lde, ldl
         real(c_double), value :: t
         type(c_ptr), value :: a, direction, e, l
      end function c_expm_derivative

      integer(c_int) function c_expm_batch(n, count, t, a, stride, e, status) &
         bind(c, name='phimix_expm_batch')
         import
         integer(c_int64_t), value :: n, count, stride
         type(c_ptr), value :: t, a, e, status
      end function c_expm_batch

      integer(c_int) function c_expv_batch(solver, a, t, count, value, ldvalue, v, ldv, w, ldw, &
         status) bind(c, name='phimix_expv_batch')
         import
         type(c_ptr), value :: solver, a, value, v, w, status
         real(c_double), value :: t
         integer(c_int64_t), value :: count, ldvalue, ldv, ldw
      end function c_expv_batch
   end interface

   ! phimix/vectors.h
   interface
      integer(c_int) function c_vectors_read(path, n, count, is_complex, values) &
         bind(c, name='phimix_vectors_read')
         import
         character(kind=c_char), intent(in) :: path(*)
         integer(c_int64_t), value :: n
         integer(c_int64_t), intent(out) :: count
         integer(c_int), intent(out) :: is_complex
         type(c_ptr), intent(out) :: values
      end function c_vectors_read

      subroutine c_vectors_destroy(values) bind(c, name='phimix_vectors_destroy')
         import
         type(c_ptr), value :: values
      end subroutine c_vectors_destroy
   end interface
end module phimix_raw
