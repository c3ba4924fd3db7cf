! The ways in which a user supplies y = A x, and the functions through which C calls them.
module phimix_products
   use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_float, c_int, c_ptr
   use phimix_arguments, only: narrow
   use phimix_communicators, only: call_combine, phimix_combine_routine
   implicit none
   private
   public :: phimix_linear_map, phimix_mixed_map, phimix_linear_map_z, phimix_mixed_map_z
   public :: phimix_apply_routine, phimix_apply_single_routine
   public :: phimix_apply_routine_z, phimix_apply_single_routine_z
   public :: user_product, apply_from_c, apply_single_from_c, apply_from_c_z, apply_single_from_c_z
   public :: combine_for_product

   ! Extend this with the data that the product needs. A nonzero stat stops the computation.
   type, abstract :: phimix_linear_map
   contains
      procedure(map_apply), deferred :: apply
   end type phimix_linear_map

   ! Or extend this, to offer the same product in single precision as well.
   type, abstract, extends(phimix_linear_map) :: phimix_mixed_map
   contains
      procedure(map_apply_single), deferred :: apply_single
   end type phimix_mixed_map

   ! The same two for a complex operator.
   type, abstract :: phimix_linear_map_z
   contains
      procedure(map_apply_z), deferred :: apply
   end type phimix_linear_map_z

   type, abstract, extends(phimix_linear_map_z) :: phimix_mixed_map_z
   contains
      procedure(map_apply_single_z), deferred :: apply_single
   end type phimix_mixed_map_z

   abstract interface
      subroutine map_apply(self, x, y, stat)
         import
         class(phimix_linear_map), intent(inout) :: self
         real(c_double), intent(in) :: x(:)
         real(c_double), intent(out) :: y(:)
         integer, intent(out) :: stat
      end subroutine map_apply

      subroutine map_apply_single(self, x, y, stat)
         import
         class(phimix_mixed_map), intent(inout) :: self
         real(c_float), intent(in) :: x(:)
         real(c_float), intent(out) :: y(:)
         integer, intent(out) :: stat
      end subroutine map_apply_single

      subroutine phimix_apply_routine(n, x, y)
         import
         integer, intent(in) :: n
         real(c_double), intent(in) :: x(n)
         real(c_double), intent(out) :: y(n)
      end subroutine phimix_apply_routine

      subroutine phimix_apply_single_routine(n, x, y)
         import
         integer, intent(in) :: n
         real(c_float), intent(in) :: x(n)
         real(c_float), intent(out) :: y(n)
      end subroutine phimix_apply_single_routine

      subroutine map_apply_z(self, x, y, stat)
         import
         class(phimix_linear_map_z), intent(inout) :: self
         complex(c_double), intent(in) :: x(:)
         complex(c_double), intent(out) :: y(:)
         integer, intent(out) :: stat
      end subroutine map_apply_z

      subroutine map_apply_single_z(self, x, y, stat)
         import
         class(phimix_mixed_map_z), intent(inout) :: self
         complex(c_float), intent(in) :: x(:)
         complex(c_float), intent(out) :: y(:)
         integer, intent(out) :: stat
      end subroutine map_apply_single_z

      subroutine phimix_apply_routine_z(n, x, y)
         import
         integer, intent(in) :: n
         complex(c_double), intent(in) :: x(n)
         complex(c_double), intent(out) :: y(n)
      end subroutine phimix_apply_routine_z

      subroutine phimix_apply_single_routine_z(n, x, y)
         import
         integer, intent(in) :: n
         complex(c_float), intent(in) :: x(n)
         complex(c_float), intent(out) :: y(n)
      end subroutine phimix_apply_single_routine_z
   end interface

   ! The context of the C callbacks: the maps or the routines of one type are associated.
   type :: user_product
      integer :: n = 0
      class(phimix_linear_map), pointer :: map => null()
      class(phimix_mixed_map), pointer :: single_map => null()
      procedure(phimix_apply_routine), pointer, nopass :: routine => null()
      procedure(phimix_apply_single_routine), pointer, nopass :: single_routine => null()
      class(phimix_linear_map_z), pointer :: map_z => null()
      class(phimix_mixed_map_z), pointer :: single_map_z => null()
      procedure(phimix_apply_routine_z), pointer, nopass :: routine_z => null()
      procedure(phimix_apply_single_routine_z), pointer, nopass :: single_routine_z => null()
      procedure(phimix_combine_routine), pointer, nopass :: combine => null()
   end type user_product

contains

   integer(c_int) function apply_from_c(x, y, context) bind(c, name='')
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(out) :: y(*)
      type(c_ptr), value :: context
      type(user_product), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      if (associated(user%map)) then
         call user%map%apply(x(:user%n), y(:user%n), stat)
      else
         call user%routine(user%n, x(:user%n), y(:user%n))
         stat = 0
      end if
      apply_from_c = narrow(stat)
   end function apply_from_c

   integer(c_int) function apply_single_from_c(x, y, context) bind(c, name='')
      real(c_float), intent(in) :: x(*)
      real(c_float), intent(out) :: y(*)
      type(c_ptr), value :: context
      type(user_product), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      if (associated(user%single_map)) then
         call user%single_map%apply_single(x(:user%n), y(:user%n), stat)
      else
         call user%single_routine(user%n, x(:user%n), y(:user%n))
         stat = 0
      end if
      apply_single_from_c = narrow(stat)
   end function apply_single_from_c

   integer(c_int) function apply_from_c_z(x, y, context) bind(c, name='')
      complex(c_double), intent(in) :: x(*)
      complex(c_double), intent(out) :: y(*)
      type(c_ptr), value :: context
      type(user_product), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      if (associated(user%map_z)) then
         call user%map_z%apply(x(:user%n), y(:user%n), stat)
      else
         call user%routine_z(user%n, x(:user%n), y(:user%n))
         stat = 0
      end if
      apply_from_c_z = narrow(stat)
   end function apply_from_c_z

   integer(c_int) function apply_single_from_c_z(x, y, context) bind(c, name='')
      complex(c_float), intent(in) :: x(*)
      complex(c_float), intent(out) :: y(*)
      type(c_ptr), value :: context
      type(user_product), pointer :: user
      integer :: stat
      call c_f_pointer(context, user)
      if (associated(user%single_map_z)) then
         call user%single_map_z%apply_single(x(:user%n), y(:user%n), stat)
      else
         call user%single_routine_z(user%n, x(:user%n), y(:user%n))
         stat = 0
      end if
      apply_single_from_c_z = narrow(stat)
   end function apply_single_from_c_z

   integer(c_int) function combine_for_product(values, sums, maxima, context) bind(c, name='')
      real(c_double), intent(inout) :: values(*)
      integer(c_int), value :: sums, maxima
      type(c_ptr), value :: context
      type(user_product), pointer :: user
      call c_f_pointer(context, user)
      combine_for_product = call_combine(user%combine, values, sums, maxima)
   end function combine_for_product
end module phimix_products
