! The ways in which a user describes u' = f(t, u), and the functions through which C calls them.
module phimix_ode_routines
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_int, c_ptr
   use phimix_arguments, only: narrow
   use phimix_communicators, only: call_combine, phimix_combine_routine
   use phimix_jacobian_bands, only: jacobian_band
   implicit none
   private
   public :: phimix_ode_system, phimix_rhs_routine, phimix_jacobian_routine
   public :: phimix_jacobian_product_routine, phimix_time_derivative_routine, phimix_root_routine
   public :: user_problem, rhs_from_c, jacobian_from_c, product_from_c, derivative_from_c
   public :: roots_from_c, phimix_ode_system_z, phimix_rhs_routine_z, rhs_from_c_z
   public :: combine_for_problem, phimix_jacobian_matrix_routine, matrix_from_c
   public :: phimix_preconditioner, phimix_precondition_routine, precondition_from_c
   public :: phimix_linear_system, phimix_weights_routine, weights_from_c
   public :: phimix_linear_system_z, phimix_weights_routine_z, weights_from_c_z

   ! The bindings that are used only on request. They see a complex state as pairs of reals. Each
   ! has a type of its own, because gfortran puts the bindings of one type in an order that any edit
   ! of this file can change, and users' programs hold that order.
   type, abstract :: with_jacobian
   contains
      procedure :: jacobian
   end type with_jacobian

   type, abstract, extends(with_jacobian) :: with_product
   contains
      procedure :: jacobian_product
   end type with_product

   type, abstract, extends(with_product) :: with_derivative
   contains
      procedure :: time_derivative
   end type with_derivative

   type, abstract, extends(with_derivative) :: any_system
   contains
      procedure :: roots
   end type any_system

   ! Extend this with the data that f needs. Each stat is 0, positive to have the step retried
   ! shorter, or negative to stop.
   type, abstract, extends(any_system) :: phimix_ode_system
   contains
      procedure(system_rhs), deferred :: rhs
   end type phimix_ode_system

   ! Or this, for a complex state.
   type, abstract, extends(any_system) :: phimix_ode_system_z
   contains
      procedure(system_rhs_z), deferred :: rhs
   end type phimix_ode_system_z

   ! The same two for a weighted sum of operators.
   type, abstract, extends(any_system) :: phimix_linear_system
   contains
      procedure(system_weights), deferred :: weights
   end type phimix_linear_system

   type, abstract, extends(any_system) :: phimix_linear_system_z
   contains
      procedure(system_weights_z), deferred :: weights
   end type phimix_linear_system_z

   ! Extend this with the factors, or whatever else a preconditioner needs.
   type, abstract :: phimix_preconditioner
   contains
      procedure(preconditioner_solve), deferred :: solve
   end type phimix_preconditioner

   abstract interface
      ! x is near inverse(M - gamma J(t, u)) b. `fresh` says that gamma or J has changed.
      subroutine preconditioner_solve(self, t, u, gamma, fresh, b, x, stat)
         import
         class(phimix_preconditioner), intent(inout) :: self
         real(c_double), intent(in) :: t, u(:), gamma, b(:)
         logical, intent(in) :: fresh
         real(c_double), intent(out) :: x(:)
         integer, intent(out) :: stat
      end subroutine preconditioner_solve

      subroutine phimix_precondition_routine(n, t, u, gamma, fresh, b, x)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: t, u(n), gamma, b(n)
         logical, intent(in) :: fresh
         real(c_double), intent(out) :: x(n)
      end subroutine phimix_precondition_routine

      ! The matrix holds zeros on entry.
      subroutine phimix_jacobian_matrix_routine(n, t, u, f, rows, matrix)
         import
         integer, intent(in) :: n, rows
         real(c_double), intent(in) :: t, u(n), f(n)
         real(c_double), intent(inout) :: matrix(rows, n)
      end subroutine phimix_jacobian_matrix_routine

      subroutine system_rhs(self, t, u, f, stat)
         import
         class(phimix_ode_system), intent(inout) :: self
         real(c_double), intent(in) :: t, u(:)
         real(c_double), intent(out) :: f(:)
         integer, intent(out) :: stat
      end subroutine system_rhs

      subroutine phimix_rhs_routine(n, t, u, f)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: t, u(n)
         real(c_double), intent(out) :: f(n)
      end subroutine phimix_rhs_routine

      subroutine system_rhs_z(self, t, u, f, stat)
         import
         class(phimix_ode_system_z), intent(inout) :: self
         real(c_double), intent(in) :: t
         complex(c_double), intent(in) :: u(:)
         complex(c_double), intent(out) :: f(:)
         integer, intent(out) :: stat
      end subroutine system_rhs_z

      subroutine phimix_rhs_routine_z(n, t, u, f)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: t
         complex(c_double), intent(in) :: u(n)
         complex(c_double), intent(out) :: f(n)
      end subroutine phimix_rhs_routine_z

      subroutine system_weights(self, t, weight, stat)
         import
         class(phimix_linear_system), intent(inout) :: self
         real(c_double), intent(in) :: t
         real(c_double), intent(out) :: weight(:)
         integer, intent(out) :: stat
      end subroutine system_weights

      subroutine phimix_weights_routine(terms, t, weight)
         import
         integer, intent(in) :: terms
         real(c_double), intent(in) :: t
         real(c_double), intent(out) :: weight(terms)
      end subroutine phimix_weights_routine

      subroutine system_weights_z(self, t, weight, stat)
         import
         class(phimix_linear_system_z), intent(inout) :: self
         real(c_double), intent(in) :: t
         complex(c_double), intent(out) :: weight(:)
         integer, intent(out) :: stat
      end subroutine system_weights_z

      subroutine phimix_weights_routine_z(terms, t, weight)
         import
         integer, intent(in) :: terms
         real(c_double), intent(in) :: t
         complex(c_double), intent(out) :: weight(terms)
      end subroutine phimix_weights_routine_z

      subroutine phimix_jacobian_routine(n, t, u, f, entries, value)
         import
         integer, intent(in) :: n, entries
         real(c_double), intent(in) :: t, u(n), f(n)
         real(c_double), intent(out) :: value(entries)
      end subroutine phimix_jacobian_routine

      subroutine phimix_jacobian_product_routine(n, t, u, f, v, jv)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: t, u(n), f(n), v(n)
         real(c_double), intent(out) :: jv(n)
      end subroutine phimix_jacobian_product_routine

      subroutine phimix_time_derivative_routine(n, t, u, f, df_dt)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: t, u(n), f(n)
         real(c_double), intent(out) :: df_dt(n)
      end subroutine phimix_time_derivative_routine

      subroutine phimix_root_routine(n, t, u, count, g)
         import
         integer, intent(in) :: n, count
         real(c_double), intent(in) :: t, u(n)
         real(c_double), intent(out) :: g(count)
      end subroutine phimix_root_routine
   end interface

   ! The context of the C callbacks. A routine that is not associated falls to the system.
   type :: user_problem
      integer :: length = 0, n = 0 ! the elements of the state, and the reals in them
      integer :: entries = 0, root_count = 0, terms = 0
      class(any_system), pointer :: system => null() ! whichever of the next four is associated
      class(phimix_ode_system), pointer :: real_system => null()
      class(phimix_ode_system_z), pointer :: complex_system => null()
      class(phimix_linear_system), pointer :: linear => null()
      class(phimix_linear_system_z), pointer :: linear_z => null()
      procedure(phimix_weights_routine), pointer, nopass :: weights => null()
      procedure(phimix_weights_routine_z), pointer, nopass :: weights_z => null()
      procedure(phimix_rhs_routine_z), pointer, nopass :: rhs_z => null()
      procedure(phimix_rhs_routine), pointer, nopass :: rhs => null()
      procedure(phimix_jacobian_routine), pointer, nopass :: jacobian => null()
      procedure(phimix_jacobian_product_routine), pointer, nopass :: product => null()
      procedure(phimix_time_derivative_routine), pointer, nopass :: derivative => null()
      procedure(phimix_root_routine), pointer, nopass :: roots => null()
      procedure(phimix_jacobian_matrix_routine), pointer, nopass :: jacobian_matrix => null()
      procedure(phimix_precondition_routine), pointer, nopass :: precondition => null()
      class(phimix_preconditioner), pointer :: preconditioner => null()
      type(jacobian_band) :: band
      procedure(phimix_combine_routine), pointer, nopass :: combine => null()
      character(16) :: missing = '' ! a binding that was called but not overridden
   end type user_problem

   ! Fortran cannot ask whether a binding is overridden, so the inherited ones answer with this.
   integer, parameter :: inherited = -huge(0) + 1

contains

   subroutine jacobian(self, t, u, f, value, stat)
      class(with_jacobian), intent(inout) :: self
      real(c_double), intent(in) :: t, u(:), f(:)
      real(c_double), intent(out) :: value(:)
      integer, intent(out) :: stat
      call decline(self, t, u, value, stat, f)
   end subroutine jacobian

   subroutine jacobian_product(self, t, u, f, v, jv, stat)
      class(with_product), intent(inout) :: self
      real(c_double), intent(in) :: t, u(:), f(:), v(:)
      real(c_double), intent(out) :: jv(:)
      integer, intent(out) :: stat
      call decline(self, t, u, jv, stat, f, v)
   end subroutine jacobian_product

   subroutine time_derivative(self, t, u, f, df_dt, stat)
      class(with_derivative), intent(inout) :: self
      real(c_double), intent(in) :: t, u(:), f(:)
      real(c_double), intent(out) :: df_dt(:)
      integer, intent(out) :: stat
      call decline(self, t, u, df_dt, stat, f)
   end subroutine time_derivative

   subroutine roots(self, t, u, g, stat)
      class(any_system), intent(inout) :: self
      real(c_double), intent(in) :: t, u(:)
      real(c_double), intent(out) :: g(:)
      integer, intent(out) :: stat
      call decline(self, t, u, g, stat)
   end subroutine roots

   ! It takes the inputs only to spare the bindings a warning about unused arguments.
   subroutine decline(system, t, u, output, stat, f, v)
      class(with_jacobian), intent(in) :: system
      real(c_double), intent(in) :: t, u(:)
      real(c_double), intent(out) :: output(:)
      integer, intent(out) :: stat
      real(c_double), intent(in), optional :: f(:), v(:)
      associate (unused => [storage_size(system), kind(t), size(u)], &
         unread => present(f) .or. present(v))
      end associate
      output = 0
      stat = inherited
   end subroutine decline

   ! The stat of a binding, for C.
   integer(c_int) function answer(user, binding, stat)
      type(user_problem), intent(inout) :: user
      character(*), intent(in) :: binding
      integer, intent(in) :: stat
      if (stat == inherited) user%missing = binding
      answer = narrow(stat)
   end function answer

   integer(c_int) function rhs_from_c(t, u, f, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*)
      real(c_double), intent(out) :: f(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%rhs)) then
         call user%rhs(user%n, t, u(:user%n), f(:user%n))
      else
         call user%real_system%rhs(t, u(:user%n), f(:user%n), stat)
      end if
      status = narrow(stat)
   end function rhs_from_c

   integer(c_int) function rhs_from_c_z(t, u, f, context) result(status) bind(c, name='')
      real(c_double), value :: t
      complex(c_double), intent(in) :: u(*)
      complex(c_double), intent(out) :: f(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%rhs_z)) then
         call user%rhs_z(user%length, t, u(:user%length), f(:user%length))
      else
         call user%complex_system%rhs(t, u(:user%length), f(:user%length), stat)
      end if
      status = narrow(stat)
   end function rhs_from_c_z

   integer(c_int) function weights_from_c(t, weight, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(out) :: weight(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%weights)) then
         call user%weights(user%terms, t, weight(:user%terms))
      else
         call user%linear%weights(t, weight(:user%terms), stat)
      end if
      status = narrow(stat)
   end function weights_from_c

   integer(c_int) function weights_from_c_z(t, weight, context) result(status) bind(c, name='')
      real(c_double), value :: t
      complex(c_double), intent(out) :: weight(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%weights_z)) then
         call user%weights_z(user%terms, t, weight(:user%terms))
      else
         call user%linear_z%weights(t, weight(:user%terms), stat)
      end if
      status = narrow(stat)
   end function weights_from_c_z

   integer(c_int) function jacobian_from_c(t, u, f, value, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*), f(*)
      real(c_double), intent(out) :: value(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%jacobian)) then
         call user%jacobian(user%n, t, u(:user%n), f(:user%n), user%entries, value(:user%entries))
      else
         call user%system%jacobian(t, u(:user%n), f(:user%n), value(:user%entries), stat)
      end if
      status = answer(user, 'jacobian', stat)
   end function jacobian_from_c

   integer(c_int) function matrix_from_c(t, u, f, value, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*), f(*)
      real(c_double), intent(out) :: value(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      real(c_double), pointer :: columns(:)
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      user%band%matrix(:, :) = 0
      if (associated(user%jacobian_matrix)) then
         call user%jacobian_matrix(user%n, t, u(:user%n), f(:user%n), size(user%band%matrix, 1), &
            user%band%matrix)
      else
         columns(1:size(user%band%matrix)) => user%band%matrix
         call user%system%jacobian(t, u(:user%n), f(:user%n), columns, stat)
      end if
      call user%band%gather(value)
      status = answer(user, 'jacobian', stat)
   end function matrix_from_c

   integer(c_int) function precondition_from_c(t, u, gamma, fresh, b, x, context) result(status) &
      bind(c, name='')
      real(c_double), value :: t, gamma
      integer(c_int), value :: fresh
      real(c_double), intent(in) :: u(*), b(*)
      real(c_double), intent(out) :: x(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      logical :: is_fresh
      call c_f_pointer(context, user)
      stat = 0
      is_fresh = fresh /= 0
      if (associated(user%precondition)) then
         call user%precondition(user%n, t, u(:user%n), gamma, is_fresh, b(:user%n), x(:user%n))
      else
         call user%preconditioner%solve(t, u(:user%n), gamma, is_fresh, b(:user%n), x(:user%n), stat)
      end if
      status = narrow(stat)
   end function precondition_from_c

   integer(c_int) function product_from_c(t, u, f, v, jv, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*), f(*), v(*)
      real(c_double), intent(out) :: jv(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%product)) then
         call user%product(user%n, t, u(:user%n), f(:user%n), v(:user%n), jv(:user%n))
      else
         call user%system%jacobian_product(t, u(:user%n), f(:user%n), v(:user%n), jv(:user%n), stat)
      end if
      status = answer(user, 'jacobian_product', stat)
   end function product_from_c

   integer(c_int) function derivative_from_c(t, u, f, df_dt, context) result(status) &
      bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*), f(*)
      real(c_double), intent(out) :: df_dt(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%derivative)) then
         call user%derivative(user%n, t, u(:user%n), f(:user%n), df_dt(:user%n))
      else
         call user%system%time_derivative(t, u(:user%n), f(:user%n), df_dt(:user%n), stat)
      end if
      status = answer(user, 'time_derivative', stat)
   end function derivative_from_c

   integer(c_int) function roots_from_c(t, u, g, context) result(status) bind(c, name='')
      real(c_double), value :: t
      real(c_double), intent(in) :: u(*)
      real(c_double), intent(out) :: g(*)
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      stat = 0
      if (associated(user%roots)) then
         call user%roots(user%n, t, u(:user%n), user%root_count, g(:user%root_count))
      else
         call user%system%roots(t, u(:user%n), g(:user%root_count), stat)
      end if
      status = answer(user, 'roots', stat)
   end function roots_from_c

   integer(c_int) function combine_for_problem(values, sums, maxima, context) bind(c, name='')
      real(c_double), intent(inout) :: values(*)
      integer(c_int), value :: sums, maxima
      type(c_ptr), value :: context
      type(user_problem), pointer :: user
      call c_f_pointer(context, user)
      combine_for_problem = call_combine(user%combine, values, sums, maxima)
   end function combine_for_problem
end module phimix_ode_routines
