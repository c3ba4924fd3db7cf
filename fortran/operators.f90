! type(phimix_operator): the matrix A, stored or known only by its product.
module phimix_operators
   use, intrinsic :: iso_c_binding
   use phimix_arguments, only: narrow, view, widen
   use phimix_constants, only: phimix_error_memory
   use phimix_outcomes, only: decimal, outcome
   use phimix_products
   use phimix_raw
   implicit none
   private
   public :: phimix_operator, operator_handle, expect_length, expect_span

   ! Assignment copies the handle and not the matrix, so there is no finalizer.
   type :: phimix_operator
      private
      type(c_ptr) :: handle = c_null_ptr
      type(user_product), pointer :: user => null()
   contains
      generic :: from_csr => from_csr_32, from_csr_64
      generic :: from_csc => from_csc_32, from_csc_64
      generic :: from_coo => from_coo_32, from_coo_64
      generic :: from_dense => from_dense_real
      generic :: from_map => from_map_real
      generic :: set_values => set_values_vector, set_values_matrix
      generic :: apply => apply_real
      procedure :: from_routine, entries, destroy
      procedure :: read => read_file
      procedure :: size => order
      procedure, private :: from_csr_32, from_csr_64, from_csc_32, from_csc_64
      procedure, private :: from_coo_32, from_coo_64, from_dense_real, from_map_real
      procedure, private :: set_values_vector, set_values_matrix, apply_real
   end type phimix_operator

   integer(c_int), parameter :: base = 1

contains

   subroutine from_csr_32(self, row_start, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int32_t), intent(in), target :: row_start(:), column(:)
      real(c_double), intent(in) :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: starts, indices
      type(outcome) :: ending
      call starts%of(row_start, ending)
      call indices%of(column, ending)
      if (starts%length > 0) call expect_span('row_start', int(row_start(1), c_int64_t), &
         int(row_start(starts%length), c_int64_t), indices%length, ending)
      call from_compressed(self, c_operator_from_csr_i32, starts, indices, value, ending)
      call ending%report('phimix_operator%from_csr', stat, errmsg)
   end subroutine from_csr_32

   subroutine from_csr_64(self, row_start, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int64_t), intent(in), target :: row_start(:), column(:)
      real(c_double), intent(in) :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: starts, indices
      type(outcome) :: ending
      call starts%of(row_start, ending)
      call indices%of(column, ending)
      if (starts%length > 0) call expect_span('row_start', row_start(1), &
         row_start(starts%length), indices%length, ending)
      call from_compressed(self, c_operator_from_csr, starts, indices, value, ending)
      call ending%report('phimix_operator%from_csr', stat, errmsg)
   end subroutine from_csr_64

   subroutine from_csc_32(self, column_start, row, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int32_t), intent(in), target :: column_start(:), row(:)
      real(c_double), intent(in) :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: starts, indices
      type(outcome) :: ending
      call starts%of(column_start, ending)
      call indices%of(row, ending)
      if (starts%length > 0) call expect_span('column_start', int(column_start(1), c_int64_t), &
         int(column_start(starts%length), c_int64_t), indices%length, ending)
      call from_compressed(self, c_operator_from_csc_i32, starts, indices, value, ending)
      call ending%report('phimix_operator%from_csc', stat, errmsg)
   end subroutine from_csc_32

   subroutine from_csc_64(self, column_start, row, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      integer(c_int64_t), intent(in), target :: column_start(:), row(:)
      real(c_double), intent(in) :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: starts, indices
      type(outcome) :: ending
      call starts%of(column_start, ending)
      call indices%of(row, ending)
      if (starts%length > 0) call expect_span('column_start', column_start(1), &
         column_start(starts%length), indices%length, ending)
      call from_compressed(self, c_operator_from_csc, starts, indices, value, ending)
      call ending%report('phimix_operator%from_csc', stat, errmsg)
   end subroutine from_csc_64

   ! C takes the length of the other arrays from the starts, so they must agree before it looks.
   subroutine expect_span(name, first, last, indices, ending)
      character(*), intent(in) :: name
      integer(c_int64_t), intent(in) :: first, last, indices
      type(outcome), intent(inout) :: ending
      call ending%expect(name//'(1)', first, 'the first index', int(base, c_int64_t))
      call ending%expect('the last element of '//name, last, 'the number of indices plus 1', &
         indices + 1)
   end subroutine expect_span

   subroutine from_compressed(self, construct, starts, indices, value, ending)
      type(phimix_operator), intent(inout) :: self
      procedure(c_operator_from_csr) :: construct
      type(view), intent(in) :: starts, indices
      real(c_double), intent(in), target :: value(:)
      type(outcome), intent(inout) :: ending
      type(view), target :: values
      call self%destroy()
      if (starts%length == 0) call ending%refuse('the array of starts is empty, need n + 1 of them')
      call values%of(value, ending)
      call ending%expect('size(value)', values%length, 'the number of indices', indices%length)
      if (ending%ok()) call ending%take(construct(starts%length - 1, starts%address, &
         indices%address, values%address, base, self%handle))
   end subroutine from_compressed

   subroutine from_coo_32(self, n, row, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      integer(c_int32_t), intent(in), target :: row(:), column(:)
      real(c_double), intent(in) :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: rows, columns
      type(outcome) :: ending
      call rows%of(row, ending)
      call columns%of(column, ending)
      call from_triplets(self, c_operator_from_coo_i32, n, rows, columns, value, ending)
      call ending%report('phimix_operator%from_coo', stat, errmsg)
   end subroutine from_coo_32

   subroutine from_coo_64(self, n, row, column, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      integer(c_int64_t), intent(in), target :: row(:), column(:)
      real(c_double), intent(in) :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: rows, columns
      type(outcome) :: ending
      call rows%of(row, ending)
      call columns%of(column, ending)
      call from_triplets(self, c_operator_from_coo, n, rows, columns, value, ending)
      call ending%report('phimix_operator%from_coo', stat, errmsg)
   end subroutine from_coo_64

   subroutine from_triplets(self, construct, n, rows, columns, value, ending)
      type(phimix_operator), intent(inout) :: self
      procedure(c_operator_from_coo) :: construct
      class(*), intent(in) :: n
      type(view), intent(in) :: rows, columns
      real(c_double), intent(in), target :: value(:)
      type(outcome), intent(inout) :: ending
      type(view), target :: values
      integer(c_int64_t) :: wide_n
      call widen('n', n, wide_n, ending)
      call self%destroy()
      call values%of(value, ending)
      call ending%expect('size(column)', columns%length, 'size(row)', rows%length)
      call ending%expect('size(value)', values%length, 'size(row)', rows%length)
      if (ending%ok()) call ending%take(construct(wide_n, values%length, rows%address, &
         columns%address, values%address, base, self%handle))
   end subroutine from_triplets

   subroutine from_dense_real(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      real(c_double), intent(in), target :: value(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      integer(c_int64_t) :: n
      call self%destroy()
      n = size(value, 1, c_int64_t)
      call ending%expect('size(value, 2)', size(value, 2, c_int64_t), 'size(value, 1)', n)
      call values%of(value, ending)
      if (ending%ok()) call ending%take(c_operator_from_dense(n, values%address, n, self%handle))
      call ending%report('phimix_operator%from_dense', stat, errmsg)
   end subroutine from_dense_real

   subroutine read_file(self, path, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      character(*), intent(in) :: path
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(outcome) :: ending
      call self%destroy()
      call ending%take(c_operator_read(trim(path)//c_null_char, self%handle))
      call ending%report('phimix_operator%read', stat, errmsg)
   end subroutine read_file

   subroutine from_routine(self, n, apply, apply_single, symmetry, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      procedure(phimix_apply_routine) :: apply
      procedure(phimix_apply_single_routine), optional :: apply_single
      integer, intent(in), optional :: symmetry
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(user_product) :: user
      type(outcome) :: ending
      user%routine => apply
      if (present(apply_single)) user%single_routine => apply_single
      call from_product(self, n, user, symmetry, ending)
      call ending%report('phimix_operator%from_routine', stat, errmsg)
   end subroutine from_routine

   ! The operator points to the map, which must be a target that outlives it.
   subroutine from_map_real(self, n, map, symmetry, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      class(phimix_linear_map), intent(inout), target :: map
      integer, intent(in), optional :: symmetry
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(user_product) :: user
      type(outcome) :: ending
      user%map => map
      select type (map)
       class is (phimix_mixed_map)
         user%single_map => map
      end select
      call from_product(self, n, user, symmetry, ending)
      call ending%report('phimix_operator%from_map', stat, errmsg)
   end subroutine from_map_real

   subroutine from_product(self, n, user, symmetry, ending)
      type(phimix_operator), intent(inout) :: self
      class(*), intent(in) :: n
      type(user_product), intent(in) :: user
      integer, intent(in), optional :: symmetry
      type(outcome), intent(inout) :: ending
      integer(c_int64_t) :: wide_n
      integer :: stat
      call widen('n', n, wide_n, ending)
      if (wide_n > huge(user%n)) call ending%refuse('n is '//trim(decimal(wide_n))// &
         ', more than a default integer holds')
      call self%destroy()
      allocate (self%user, source=user, stat=stat)
      if (stat /= 0) call ending%fail(phimix_error_memory, 'no room for an operator')
      if (ending%ok()) call ending%take(c_operator_from_callback(wide_n, c_funloc(apply_from_c), &
         c_loc(self%user), self%handle))
      if (ending%ok() .and. (associated(user%single_map) .or. associated(user%single_routine))) &
         call ending%take(c_operator_set_single_callback(self%handle, &
         c_funloc(apply_single_from_c)))
      if (ending%ok() .and. present(symmetry)) &
         call ending%take(c_operator_set_symmetry(self%handle, narrow(symmetry)))
      if (ending%ok()) then
         self%user%n = int(wide_n)
      else
         call self%destroy()
      end if
   end subroutine from_product

   subroutine set_values_vector(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      real(c_double), intent(in), target :: value(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call values%of(value, ending)
      call replace_values(self, values, ending)
      call ending%report('phimix_operator%set_values', stat, errmsg)
   end subroutine set_values_vector

   subroutine set_values_matrix(self, value, stat, errmsg)
      class(phimix_operator), intent(inout) :: self
      real(c_double), intent(in), target :: value(:, :)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: values
      type(outcome) :: ending
      call expect_length(self, 'size(value, 1)', size(value, 1, c_int64_t), ending)
      call expect_length(self, 'size(value, 2)', size(value, 2, c_int64_t), ending)
      call values%of(value, ending)
      call replace_values(self, values, ending)
      call ending%report('phimix_operator%set_values', stat, errmsg)
   end subroutine set_values_matrix

   subroutine replace_values(self, values, ending)
      type(phimix_operator), intent(inout) :: self
      type(view), intent(in) :: values
      type(outcome), intent(inout) :: ending
      call expect_constructed(self, ending)
      if (associated(self%user)) call ending%refuse('a matrix-free operator has no values to set')
      call ending%expect('size(value)', values%length, 'the number of entries', self%entries())
      if (ending%ok()) call ending%take(c_operator_set_values(self%handle, values%address))
   end subroutine replace_values

   subroutine apply_real(self, x, y, stat, errmsg)
      class(phimix_operator), intent(in) :: self
      real(c_double), intent(in), target :: x(:)
      real(c_double), intent(inout), target :: y(:)
      integer, intent(out), optional :: stat
      character(*), intent(inout), optional :: errmsg
      type(view), target :: input, output
      type(outcome) :: ending
      call expect_length(self, 'size(x)', size(x, kind=c_int64_t), ending)
      call expect_length(self, 'size(y)', size(y, kind=c_int64_t), ending)
      call input%of(x, ending)
      call output%of(y, ending)
      if (ending%ok()) &
         call ending%take(c_operator_apply(self%handle, input%address, output%address))
      call output%copy_back(y, ending)
      call ending%report('phimix_operator%apply', stat, errmsg)
   end subroutine apply_real

   integer(c_int64_t) function order(self)
      class(phimix_operator), intent(in) :: self
      order = c_operator_size(self%handle)
   end function order

   integer(c_int64_t) function entries(self)
      class(phimix_operator), intent(in) :: self
      entries = c_operator_entries(self%handle)
   end function entries

   subroutine destroy(self)
      class(phimix_operator), intent(inout) :: self
      call c_operator_destroy(self%handle)
      self%handle = c_null_ptr
      if (associated(self%user)) deallocate (self%user)
   end subroutine destroy

   type(c_ptr) function operator_handle(a)
      type(phimix_operator), intent(in) :: a
      operator_handle = a%handle
   end function operator_handle

   subroutine expect_constructed(a, ending)
      type(phimix_operator), intent(in) :: a
      type(outcome), intent(inout) :: ending
      if (.not. c_associated(a%handle)) call ending%refuse('the operator is not constructed')
   end subroutine expect_constructed

   ! Refuses the call unless the operator exists and the named length is its size.
   subroutine expect_length(a, name, length, ending)
      type(phimix_operator), intent(in) :: a
      character(*), intent(in) :: name
      integer(c_int64_t), intent(in) :: length
      type(outcome), intent(inout) :: ending
      call expect_constructed(a, ending)
      call ending%expect(name, length, 'the size of the operator', a%size())
   end subroutine expect_length
end module phimix_operators
