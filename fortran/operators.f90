! type(phimix_operator): the matrix A, stored or known only by its product. These are the bindings
! that depend on the types of their arguments.
module phimix_operators
   use, intrinsic :: iso_c_binding, only: c_double, c_int32_t, c_int64_t
   use phimix_arguments, only: view
   use phimix_communicators, only: phimix_communicator
   use phimix_operator_cores
   use phimix_outcomes, only: outcome
   use phimix_products
   use phimix_raw_z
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
      procedure :: from_routine, from_routine_z, from_map, from_map_z
      procedure, private :: from_csr_32, from_csr_64, from_csr_32_z, from_csr_64_z
      procedure, private :: from_csc_32, from_csc_64, from_csc_32_z, from_csc_64_z
      procedure, private :: from_coo_32, from_coo_64, from_coo_32_z, from_coo_64_z
      procedure, private :: from_array, from_array_z
      procedure, private :: set_vector, set_matrix, set_vector_z, set_matrix_z
      procedure, private :: apply_vector, apply_vector_z
   end type phimix_operator

contains

   subroutine from_csr_32(self, row_start, column, value, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      integer(c_int32_t), intent(in), target :: row_start(:), column(:)
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('row_start', row_start, column, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csr_i32, arrays, ending, comm)
      call ending%report('phimix_operator%from_csr', stat, errmsg)
   end subroutine from_csr_32

   subroutine from_csr_64(self, row_start, column, value, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      integer(c_int64_t), intent(in), target :: row_start(:), column(:)
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('row_start', row_start, column, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csr, arrays, ending, comm)
      call ending%report('phimix_operator%from_csr', stat, errmsg)
   end subroutine from_csr_64

   subroutine from_csr_32_z(self, row_start, column, value, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      integer(c_int32_t), intent(in), target :: row_start(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('row_start', row_start, column, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csr_i32_z, arrays, ending, comm)
      call ending%report('phimix_operator%from_csr', stat, errmsg)
   end subroutine from_csr_32_z

   subroutine from_csr_64_z(self, row_start, column, value, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      integer(c_int64_t), intent(in), target :: row_start(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('row_start', row_start, column, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csr_z, arrays, ending, comm)
      call ending%report('phimix_operator%from_csr', stat, errmsg)
   end subroutine from_csr_64_z

   subroutine from_csc_32(self, column_start, row, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int32_t), intent(in), target :: column_start(:), row(:)
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('column_start', column_start, row, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csc_i32, arrays, ending)
      call ending%report('phimix_operator%from_csc', stat, errmsg)
   end subroutine from_csc_32

   subroutine from_csc_64(self, column_start, row, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int64_t), intent(in), target :: column_start(:), row(:)
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('column_start', column_start, row, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csc, arrays, ending)
      call ending%report('phimix_operator%from_csc', stat, errmsg)
   end subroutine from_csc_64

   subroutine from_csc_32_z(self, column_start, row, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int32_t), intent(in), target :: column_start(:), row(:)
      complex(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('column_start', column_start, row, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csc_i32_z, arrays, ending)
      call ending%report('phimix_operator%from_csc', stat, errmsg)
   end subroutine from_csc_32_z

   subroutine from_csc_64_z(self, column_start, row, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int64_t), intent(in), target :: column_start(:), row(:)
      complex(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%compressed('column_start', column_start, row, ending)
      call arrays%values%of(value, ending)
      call from_compressed(self, c_operator_from_csc_z, arrays, ending)
      call ending%report('phimix_operator%from_csc', stat, errmsg)
   end subroutine from_csc_64_z

   subroutine from_coo_32(self, n, row, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      integer(c_int32_t), intent(in), target :: row(:), column(:)
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%outer%of(row, ending)
      call arrays%inner%of(column, ending)
      call arrays%values%of(value, ending)
      call from_triplets(self, c_operator_from_coo_i32, n, arrays, ending)
      call ending%report('phimix_operator%from_coo', stat, errmsg)
   end subroutine from_coo_32

   subroutine from_coo_64(self, n, row, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      integer(c_int64_t), intent(in), target :: row(:), column(:)
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%outer%of(row, ending)
      call arrays%inner%of(column, ending)
      call arrays%values%of(value, ending)
      call from_triplets(self, c_operator_from_coo, n, arrays, ending)
      call ending%report('phimix_operator%from_coo', stat, errmsg)
   end subroutine from_coo_64

   subroutine from_coo_32_z(self, n, row, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      integer(c_int32_t), intent(in), target :: row(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%outer%of(row, ending)
      call arrays%inner%of(column, ending)
      call arrays%values%of(value, ending)
      call from_triplets(self, c_operator_from_coo_i32_z, n, arrays, ending)
      call ending%report('phimix_operator%from_coo', stat, errmsg)
   end subroutine from_coo_32_z

   subroutine from_coo_64_z(self, n, row, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      integer(c_int64_t), intent(in), target :: row(:), column(:)
      complex(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(sparse_views), target :: arrays
      type(outcome) :: ending
      call arrays%outer%of(row, ending)
      call arrays%inner%of(column, ending)
      call arrays%values%of(value, ending)
      call from_triplets(self, c_operator_from_coo_z, n, arrays, ending)
      call ending%report('phimix_operator%from_coo', stat, errmsg)
   end subroutine from_coo_64_z

   subroutine from_array(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      real(c_double), intent(in), target :: value(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call values%of(value, ending)
      call from_square(self, c_operator_from_dense, values, ending)
      call ending%report('phimix_operator%from_dense', stat, errmsg)
   end subroutine from_array

   subroutine from_array_z(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      complex(c_double), intent(in), target :: value(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call values%of(value, ending)
      call from_square(self, c_operator_from_dense_z, values, ending)
      call ending%report('phimix_operator%from_dense', stat, errmsg)
   end subroutine from_array_z

   subroutine set_vector(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call values%of(value, ending)
      call replace_values(self, c_operator_set_values, values, ending)
      call ending%report('phimix_operator%set_values', stat, errmsg)
   end subroutine set_vector

   subroutine set_vector_z(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      complex(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call values%of(value, ending)
      call replace_values(self, c_operator_set_values_z, values, ending)
      call ending%report('phimix_operator%set_values', stat, errmsg)
   end subroutine set_vector_z

   subroutine set_matrix(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      real(c_double), intent(in), target :: value(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call values%of(value, ending)
      call replace_values(self, c_operator_set_values, values, ending)
      call ending%report('phimix_operator%set_values', stat, errmsg)
   end subroutine set_matrix

   subroutine set_matrix_z(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      complex(c_double), intent(in), target :: value(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call values%of(value, ending)
      call replace_values(self, c_operator_set_values_z, values, ending)
      call ending%report('phimix_operator%set_values', stat, errmsg)
   end subroutine set_matrix_z

   subroutine from_routine(self, n, apply, apply_single, symmetry, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      procedure(phimix_apply_routine) :: apply
      procedure(phimix_apply_single_routine), optional :: apply_single
      integer, intent(in), optional :: symmetry
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(user_product) :: user
      type(outcome) :: ending
      user%routine => apply
      if (present(apply_single)) user%single_routine => apply_single
      call from_product(self, n, user, symmetry, ending, comm)
      call ending%report('phimix_operator%from_routine', stat, errmsg)
   end subroutine from_routine

   subroutine from_routine_z(self, n, apply, apply_single, symmetry, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      procedure(phimix_apply_routine_z) :: apply
      procedure(phimix_apply_single_routine_z), optional :: apply_single
      integer, intent(in), optional :: symmetry
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(user_product) :: user
      type(outcome) :: ending
      user%routine_z => apply
      if (present(apply_single)) user%single_routine_z => apply_single
      call from_product(self, n, user, symmetry, ending, comm)
      call ending%report('phimix_operator%from_routine_z', stat, errmsg)
   end subroutine from_routine_z

   ! The operator points to the map, which must be a target that outlives it.
   subroutine from_map(self, n, map, symmetry, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      class(phimix_linear_map), intent(inout), target :: map
      integer, intent(in), optional :: symmetry
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(user_product) :: user
      type(outcome) :: ending
      user%map => map
      select type (map)
       class is (phimix_mixed_map)
         user%single_map => map
      end select
      call from_product(self, n, user, symmetry, ending, comm)
      call ending%report('phimix_operator%from_map', stat, errmsg)
   end subroutine from_map

   subroutine from_map_z(self, n, map, symmetry, stat, errmsg, comm)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      class(phimix_linear_map_z), intent(inout), target :: map
      integer, intent(in), optional :: symmetry
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(phimix_communicator), intent(in), optional :: comm
      type(user_product) :: user
      type(outcome) :: ending
      user%map_z => map
      select type (map)
       class is (phimix_mixed_map_z)
         user%single_map_z => map
      end select
      call from_product(self, n, user, symmetry, ending, comm)
      call ending%report('phimix_operator%from_map_z', stat, errmsg)
   end subroutine from_map_z

   subroutine apply_vector(self, x, y, stat, errmsg)
      class(phimix_operator), intent(in) :: self
      real(c_double), intent(in), target :: x(:)
      real(c_double), intent(inout), target :: y(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(outcome) :: ending
      call input%of(x, ending)
      call output%of(y, ending)
      call multiply(self, c_operator_apply, input, output, ending)
      call output%copy_back(y, ending)
      call ending%report('phimix_operator%apply', stat, errmsg)
   end subroutine apply_vector

   subroutine apply_vector_z(self, x, y, stat, errmsg)
      class(phimix_operator), intent(in) :: self
      complex(c_double), intent(in), target :: x(:)
      complex(c_double), intent(inout), target :: y(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(outcome) :: ending
      call input%of(x, ending)
      call output%of(y, ending)
      call multiply(self, c_operator_apply_z, input, output, ending)
      call output%copy_back(y, ending)
      call ending%report('phimix_operator%apply', stat, errmsg)
   end subroutine apply_vector_z
end module phimix_operators
