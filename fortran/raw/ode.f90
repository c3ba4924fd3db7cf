! phimix/ode.h, one to one, in the manner of phimix_raw.
module phimix_raw_ode
   use, intrinsic :: iso_c_binding, only: c_double, c_funptr, c_int, c_int64_t, c_ptr
   implicit none
   public
   private :: c_double, c_funptr, c_int, c_int64_t, c_ptr

   interface
      integer(c_int) function c_ode_create(n, rhs, context, ode) bind(c, name='phimix_ode_create')
         import
         integer(c_int64_t), value :: n
         type(c_funptr), value :: rhs
         type(c_ptr), value :: context
         type(c_ptr), intent(out) :: ode
      end function c_ode_create

      integer(c_int) function c_ode_create_linear(terms, term, weights, context, ode) &
         bind(c, name='phimix_ode_create_linear')
         import
         integer(c_int), value :: terms
         type(c_ptr), value :: term, context
         type(c_funptr), value :: weights
         type(c_ptr), intent(out) :: ode
      end function c_ode_create_linear

      subroutine c_ode_destroy(ode) bind(c, name='phimix_ode_destroy')
         import
         type(c_ptr), value :: ode
      end subroutine c_ode_destroy

      integer(c_int) function c_ode_set_jacobian_csr(ode, row_start, column, base, jacobian) &
         bind(c, name='phimix_ode_set_jacobian_csr')
         import
         type(c_ptr), value :: ode, row_start, column
         integer(c_int), value :: base
         type(c_funptr), value :: jacobian
      end function c_ode_set_jacobian_csr

      integer(c_int) function c_ode_set_jacobian_product(ode, product) &
         bind(c, name='phimix_ode_set_jacobian_product')
         import
         type(c_ptr), value :: ode
         type(c_funptr), value :: product
      end function c_ode_set_jacobian_product

      integer(c_int) function c_ode_set_linear_part(ode, l) &
         bind(c, name='phimix_ode_set_linear_part')
         import
         type(c_ptr), value :: ode, l
      end function c_ode_set_linear_part

      integer(c_int) function c_ode_set_mass(ode, mass) bind(c, name='phimix_ode_set_mass')
         import
         type(c_ptr), value :: ode, mass
      end function c_ode_set_mass

      integer(c_int) function c_ode_set_preconditioner(ode, precondition) &
         bind(c, name='phimix_ode_set_preconditioner')
         import
         type(c_ptr), value :: ode
         type(c_funptr), value :: precondition
      end function c_ode_set_preconditioner

      integer(c_int) function c_ode_set_nonnegative(ode, flag) &
         bind(c, name='phimix_ode_set_nonnegative')
         import
         type(c_ptr), value :: ode, flag
      end function c_ode_set_nonnegative

      integer(c_int) function c_ode_set_autonomous(ode, autonomous) &
         bind(c, name='phimix_ode_set_autonomous')
         import
         type(c_ptr), value :: ode
         integer(c_int), value :: autonomous
      end function c_ode_set_autonomous

      integer(c_int) function c_ode_set_time_derivative(ode, derivative) &
         bind(c, name='phimix_ode_set_time_derivative')
         import
         type(c_ptr), value :: ode
         type(c_funptr), value :: derivative
      end function c_ode_set_time_derivative

      integer(c_int) function c_ode_set_roots(ode, count, roots, direction) &
         bind(c, name='phimix_ode_set_roots')
         import
         type(c_ptr), value :: ode, direction
         integer(c_int), value :: count
         type(c_funptr), value :: roots
      end function c_ode_set_roots

      integer(c_int) function c_ode_set_method(ode, method) bind(c, name='phimix_ode_set_method')
         import
         type(c_ptr), value :: ode
         integer(c_int), value :: method
      end function c_ode_set_method

      integer(c_int) function c_ode_set_tolerance(ode, rtol, atol) &
         bind(c, name='phimix_ode_set_tolerance')
         import
         type(c_ptr), value :: ode
         real(c_double), value :: rtol, atol
      end function c_ode_set_tolerance

      integer(c_int) function c_ode_set_tolerances(ode, rtol, atol) &
         bind(c, name='phimix_ode_set_tolerances')
         import
         type(c_ptr), value :: ode, atol
         real(c_double), value :: rtol
      end function c_ode_set_tolerances

      integer(c_int) function c_ode_set_fixed_step(ode, h) bind(c, name='phimix_ode_set_fixed_step')
         import
         type(c_ptr), value :: ode
         real(c_double), value :: h
      end function c_ode_set_fixed_step

      integer(c_int) function c_ode_set_first_step(ode, h) bind(c, name='phimix_ode_set_first_step')
         import
         type(c_ptr), value :: ode
         real(c_double), value :: h
      end function c_ode_set_first_step

      integer(c_int) function c_ode_set_largest_step(ode, h) &
         bind(c, name='phimix_ode_set_largest_step')
         import
         type(c_ptr), value :: ode
         real(c_double), value :: h
      end function c_ode_set_largest_step

      integer(c_int) function c_ode_set_step_limit(ode, steps) &
         bind(c, name='phimix_ode_set_step_limit')
         import
         type(c_ptr), value :: ode
         integer(c_int64_t), value :: steps
      end function c_ode_set_step_limit

      integer(c_int) function c_ode_set_stop_time(ode, t) bind(c, name='phimix_ode_set_stop_time')
         import
         type(c_ptr), value :: ode
         real(c_double), value :: t
      end function c_ode_set_stop_time

      type(c_ptr) function c_ode_solver(ode) bind(c, name='phimix_ode_solver')
         import
         type(c_ptr), value :: ode
      end function c_ode_solver

      integer(c_int) function c_ode_set_schedule(ode, engine_call, m_chop1, m_chop2, lowest) &
         bind(c, name='phimix_ode_set_schedule')
         import
         type(c_ptr), value :: ode
         integer(c_int), value :: engine_call, m_chop1, m_chop2, lowest
      end function c_ode_set_schedule

      integer(c_int) function c_ode_set_reformulation(ode, reformulation) &
         bind(c, name='phimix_ode_set_reformulation')
         import
         type(c_ptr), value :: ode
         integer(c_int), value :: reformulation
      end function c_ode_set_reformulation

      integer(c_int) function c_ode_set_gamma(ode, gamma, mu) bind(c, name='phimix_ode_set_gamma')
         import
         type(c_ptr), value :: ode
         integer(c_int), value :: gamma
         real(c_double), value :: mu
      end function c_ode_set_gamma

      integer(c_int) function c_ode_start(ode, t, u) bind(c, name='phimix_ode_start')
         import
         type(c_ptr), value :: ode, u
         real(c_double), value :: t
      end function c_ode_start

      integer(c_int) function c_ode_advance(ode, t, u, t_reached) bind(c, name='phimix_ode_advance')
         import
         type(c_ptr), value :: ode, u
         real(c_double), value :: t
         real(c_double), intent(inout), optional :: t_reached
      end function c_ode_advance

      integer(c_int) function c_ode_step(ode, t, u, t_reached) bind(c, name='phimix_ode_step')
         import
         type(c_ptr), value :: ode, u
         real(c_double), value :: t
         real(c_double), intent(inout), optional :: t_reached
      end function c_ode_step

      integer(c_int) function c_ode_event(ode) bind(c, name='phimix_ode_event')
         import
         type(c_ptr), value :: ode
      end function c_ode_event

      integer(c_int) function c_ode_roots_found(ode, found) bind(c, name='phimix_ode_roots_found')
         import
         type(c_ptr), value :: ode, found
      end function c_ode_roots_found

      real(c_double) function c_ode_last_step(ode) bind(c, name='phimix_ode_last_step')
         import
         type(c_ptr), value :: ode
      end function c_ode_last_step

      real(c_double) function c_ode_next_step(ode) bind(c, name='phimix_ode_next_step')
         import
         type(c_ptr), value :: ode
      end function c_ode_next_step

      integer(c_int64_t) function c_ode_count(ode, counter) bind(c, name='phimix_ode_count')
         import
         type(c_ptr), value :: ode
         integer(c_int), value :: counter
      end function c_ode_count
   end interface
end module phimix_raw_ode
