! type(phimix_operator): the matrix A, stored or known only by its product. These are the bindings
! that depend on the types of their arguments.
module phimix_operators
   use, intrinsic :: iso_c_binding, only: c_double, c_int32_t, c_int64_t
   use phimix_arguments, only: view
   use phimix_communicators, only: phimix_communicator
   use phimix_operator_cores
   use phimix_outcomes, only: outcome
   use phimix_products
   implicit none
   private
   public :: phimix_operator

   type, extends(operator_core) :: phimix_operator
   contains
      generic :: from_csr => from_csr_32, from_csr_64, from_csr_32_z, from_csr_64_z
      generic :: from_csc => from_csc_32, from_csc_64, from_csc_32_z, from_csc_64_z
      generic :: from_coo => from_coo_32, from_coo_64, from_coo_32_z, from_coo_64_z
      generic :: from_dense => from_array, from_array_z
      generic :: set_values => set_vector, set_matrix, set_vector_z, set_matrix_z
      generic :: apply => apply_vector, apply_vector_z
      procedure, non_overridable :: from_routine, from_routine_z, from_map, from_map_z
      procedure, non_overridable, private :: from_csr_32, from_csr_64, from_csr_32_z, from_csr_64_z
      procedure, non_overridable, private :: from_csc_32, from_csc_64, from_csc_32_z, from_csc_64_z
      procedure, non_overridable, private :: from_coo_32, from_coo_64, from_coo_32_z, from_coo_64_z
      procedure, non_overridable, private :: from_array, from_array_z, set_vector, set_matrix
      procedure, non_overridable, private :: set_vector_z, set_matrix_z, apply_vector
      procedure, non_overridable, private :: apply_vector_z
   end type phimix_operator

contains

   subroutine from_csr_32(self, row_start, column, value, stat, errmsg, comm)
      integer(c_int32_t), intent(in), target :: row_start(:), column(:)
      real(c_double), intent(in), target :: value(:)
      include 'twins/from_csr.inc'
   end subroutine from_csr_32

   subroutine from_csr_64(self, row_start, column, value, stat, errmsg, comm)
      integer(c_int64_t), intent(in), target :: row_start(:), column(:)
      real(c_double), intent(in), target :: value(:)
      include 'twins/from_csr.inc'
   end subroutine from_csr_64

   subroutine from_csr_32_z(self, row_start, column, value, stat, errmsg, comm)
      integer(c_int32_t), intent(in), target :: row_start(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      include 'twins/from_csr.inc'
   end subroutine from_csr_32_z

   subroutine from_csr_64_z(self, row_start, column, value, stat, errmsg, comm)
      integer(c_int64_t), intent(in), target :: row_start(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      include 'twins/from_csr.inc'
   end subroutine from_csr_64_z

   subroutine from_csc_32(self, column_start, row, value, stat, errmsg)
      integer(c_int32_t), intent(in), target :: column_start(:), row(:)
      real(c_double), intent(in), target :: value(:)
      include 'twins/from_csc.inc'
   end subroutine from_csc_32

   subroutine from_csc_64(self, column_start, row, value, stat, errmsg)
      integer(c_int64_t), intent(in), target :: column_start(:), row(:)
      real(c_double), intent(in), target :: value(:)
      include 'twins/from_csc.inc'
   end subroutine from_csc_64

   subroutine from_csc_32_z(self, column_start, row, value, stat, errmsg)
      integer(c_int32_t), intent(in), target :: column_start(:), row(:)
      complex(c_double), intent(in), target :: value(:)
      include 'twins/from_csc.inc'
   end subroutine from_csc_32_z

   subroutine from_csc_64_z(self, column_start, row, value, stat, errmsg)
      integer(c_int64_t), intent(in), target :: column_start(:), row(:)
      complex(c_double), intent(in), target :: value(:)
      include 'twins/from_csc.inc'
   end subroutine from_csc_64_z

   subroutine from_coo_32(self, n, row, column, value, stat, errmsg)
      integer(c_int32_t), intent(in), target :: row(:), column(:)
      real(c_double), intent(in), target :: value(:)
      include 'twins/from_coo.inc'
   end subroutine from_coo_32

   subroutine from_coo_64(self, n, row, column, value, stat, errmsg)
      integer(c_int64_t), intent(in), target :: row(:), column(:)
      real(c_double), intent(in), target :: value(:)
      include 'twins/from_coo.inc'
   end subroutine from_coo_64

   subroutine from_coo_32_z(self, n, row, column, value, stat, errmsg)
      integer(c_int32_t), intent(in), target :: row(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      include 'twins/from_coo.inc'
   end subroutine from_coo_32_z

   subroutine from_coo_64_z(self, n, row, column, value, stat, errmsg)
      integer(c_int64_t), intent(in), target :: row(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      include 'twins/from_coo.inc'
   end subroutine from_coo_64_z

   subroutine from_array(self, value, stat, errmsg)
      real(c_double), intent(in), target :: value(:, :)
      include 'twins/from_dense.inc'
   end subroutine from_array

   subroutine from_array_z(self, value, stat, errmsg)
      complex(c_double), intent(in), target :: value(:, :)
      include 'twins/from_dense.inc'
   end subroutine from_array_z

   subroutine set_vector(self, value, stat, errmsg)
      real(c_double), intent(in), target :: value(:)
      include 'twins/set_values.inc'
   end subroutine set_vector

   subroutine set_vector_z(self, value, stat, errmsg)
      complex(c_double), intent(in), target :: value(:)
      include 'twins/set_values.inc'
   end subroutine set_vector_z

   subroutine set_matrix(self, value, stat, errmsg)
      real(c_double), intent(in), target :: value(:, :)
      include 'twins/set_values.inc'
   end subroutine set_matrix

   subroutine set_matrix_z(self, value, stat, errmsg)
      complex(c_double), intent(in), target :: value(:, :)
      include 'twins/set_values.inc'
   end subroutine set_matrix_z

   subroutine from_routine(self, n, apply, apply_single, symmetry, stat, errmsg, comm)
      procedure(phimix_apply_routine) :: apply
      procedure(phimix_apply_single_routine), optional :: apply_single
      character(*), parameter :: caller = 'phimix_operator%from_routine'
      include 'twins/from_product_start.inc'
      user%routine => apply
      if (present(apply_single)) user%single_routine => apply_single
      include 'twins/from_product_end.inc'
   end subroutine from_routine

   subroutine from_routine_z(self, n, apply, apply_single, symmetry, stat, errmsg, comm)
      procedure(phimix_apply_routine_z) :: apply
      procedure(phimix_apply_single_routine_z), optional :: apply_single
      character(*), parameter :: caller = 'phimix_operator%from_routine_z'
      include 'twins/from_product_start.inc'
      user%routine_z => apply
      if (present(apply_single)) user%single_routine_z => apply_single
      include 'twins/from_product_end.inc'
   end subroutine from_routine_z

   ! The operator points to the map, which must be a target that outlives it.
   subroutine from_map(self, n, map, symmetry, stat, errmsg, comm)
      class(phimix_linear_map), intent(inout), target :: map
      character(*), parameter :: caller = 'phimix_operator%from_map'
      include 'twins/from_product_start.inc'
      user%map => map
      select type (map)
       class is (phimix_mixed_map)
         user%single_map => map
      end select
      include 'twins/from_product_end.inc'
   end subroutine from_map

   subroutine from_map_z(self, n, map, symmetry, stat, errmsg, comm)
      class(phimix_linear_map_z), intent(inout), target :: map
      character(*), parameter :: caller = 'phimix_operator%from_map_z'
      include 'twins/from_product_start.inc'
      user%map_z => map
      select type (map)
       class is (phimix_mixed_map_z)
         user%single_map_z => map
      end select
      include 'twins/from_product_end.inc'
   end subroutine from_map_z

   subroutine apply_vector(self, x, y, stat, errmsg)
      real(c_double), intent(in), target :: x(:)
      real(c_double), intent(inout), target :: y(:)
      include 'twins/apply.inc'
   end subroutine apply_vector

   subroutine apply_vector_z(self, x, y, stat, errmsg)
      complex(c_double), intent(in), target :: x(:)
      complex(c_double), intent(inout), target :: y(:)
      include 'twins/apply.inc'
   end subroutine apply_vector_z
end module phimix_operators
