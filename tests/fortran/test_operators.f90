! Every constructor of a stored matrix gives the same product, and refuses arrays that disagree.
program test_operators
   use phimix
   use support
   implicit none
   real(dp), parameter :: dense(3, 3) = reshape([1, 0, 4, 2, 3, 0, 0, 0, 5], [3, 3])
   real(dp), parameter :: by_row(*) = [1, 2, 3, 4, 5], by_column(*) = [1, 4, 2, 3, 5]
   real(dp), parameter :: x(*) = [1, 10, 100], ax(*) = [21, 30, 504]
   integer(int32), parameter :: row_start(*) = int([1, 3, 4, 6], int32)
   integer(int32), parameter :: column(*) = int([1, 2, 2, 1, 3], int32)
   integer(int32), parameter :: column_start(*) = int([1, 3, 5, 6], int32)
   integer(int32), parameter :: row(*) = int([1, 3, 1, 2, 3], int32)
   integer(int32), parameter :: row_of_entry(*) = int([1, 1, 2, 3, 3], int32)
   integer, parameter :: bad = phimix_error_argument
   type(phimix_operator) :: a
   real(dp) :: y(3)

   call unconstructed()
   call constructors()
   call strided_sections()
   call matrix_market()
   call vector_files()
   call new_values()
   call mismatches()
   call a%destroy()
   call a%destroy()
   call unconstructed()
   call finish()

contains

   subroutine check_product(expected, name)
      real(dp), intent(in) :: expected(:)
      character(*), intent(in) :: name
      y = -1
      call a%apply(x, y)
      call check_close(y, expected, 0.0_dp, name)
   end subroutine check_product

   subroutine unconstructed()
      call check(a%size() == -1, 'size of no operator')
      call check(a%entries() == -1, 'entries of no operator')
      call a%apply(x, y, stat, message)
      call check_failed(bad, 'not constructed')
      call a%set_values(by_row, stat, message)
      call check_failed(bad, 'not constructed')
   end subroutine unconstructed

   subroutine constructors()
      call a%from_csr(row_start, column, by_row)
      call check_product(ax, 'csr')
      call check(a%size() == 3, 'size')
      call check(a%entries() == 5, 'entries')
      call a%from_csr(int(row_start, int64), int(column, int64), by_row)
      call check_product(ax, 'csr, 64 bits')
      call a%from_csc(column_start, row, by_column)
      call check_product(ax, 'csc')
      call a%from_csc(int(column_start, int64), int(row, int64), by_column)
      call check_product(ax, 'csc, 64 bits')
      call a%from_coo(3_int64, row_of_entry, column, by_row)
      call check_product(ax, 'coo')
      call a%from_coo(3, int(row_of_entry, int64), int(column, int64), by_row)
      call check_product(ax, 'coo, 64 bits')
      call a%from_dense(dense)
      call check_product(ax, 'dense')
      call a%from_csr([1, 1, 1, 1], [integer ::], [real(dp) ::])
      call check_product(0*x, 'csr without entries')
      call a%from_coo(3, [integer ::], [integer ::], [real(dp) ::])
      call check_product(0*x, 'coo without entries')
   end subroutine constructors

   subroutine strided_sections()
      integer(int32) :: indices(2, 5)
      integer(int64) :: wide(2, 5)
      real(dp) :: table(5, 5)
      indices(1, :) = [row_start, 0_int32]
      indices(2, :) = column
      wide = indices
      table = -7
      table(2, :) = by_row
      call a%from_csr(indices(1, :4), indices(2, :), table(2, :))
      call check_product(ax, 'strided csr')
      call a%from_csr(wide(1, :4), wide(2, :), table(2, :))
      call check_product(ax, 'strided csr, 64 bits')
      table(:3, :3) = dense
      call a%from_dense(table(:3, :3))
      call check_product(ax, 'the corner of a larger array')
      table(4, :3) = x
      call a%apply(table(4, :3), table(5, 5:1:-2))
      call check_close(table(5, :), [ax(3), -7.0_dp, ax(2), -7.0_dp, ax(1)], 0.0_dp, 'strided y')
   end subroutine strided_sections

   subroutine matrix_market()
      character(100) :: padded_path
      integer :: unit, k
      padded_path = 'test_operators.mtx'
      open (newunit=unit, file=padded_path, status='replace')
      write (unit, '(a)') '%%MatrixMarket matrix coordinate real general', '3 3 5'
      write (unit, '(2i2, f5.1)') (row_of_entry(k), column(k), by_row(k), k=1, 5)
      flush (unit)
      call a%read(padded_path)
      close (unit, status='delete')
      call check_product(ax, 'read')
      call a%read(padded_path, stat, message)
      call check_failed(phimix_error_file, trim(padded_path))
   end subroutine matrix_market

   subroutine vector_files()
      real(dp), allocatable :: v(:, :)
      complex(dp), allocatable :: z(:, :)
      character(4096) :: folder
      call get_environment_variable('PHIMIX_SAMPLES', folder)
      call phimix_read_vectors(trim(folder)//'/pair.mtx', 3, v)
      call check_close(v(:, 2), [0.5_dp, 0.0_dp, 1e-3_dp], 0.0_dp, 'real vectors')
      call phimix_read_vectors(trim(folder)//'/column.txt', 3_int64, z)
      call check_close_z([z], cmplx([1.5_dp, -2.25_dp, 4000.125_dp], kind=dp), 0.0_dp, 'widened')
      call phimix_read_vectors(trim(folder)//'/complex.txt', 3, z)
      call check_close_z(z(:, 2), cmplx([1, 3, 7], [2, -4, 0], dp), 0.0_dp, 'complex vectors')
      call phimix_read_vectors(trim(folder)//'/complex.txt', 3, v, stat, message)
      call check_failed(phimix_error_file, 'the file is complex, but v is real')
      call phimix_read_vectors(trim(folder)//'/column.txt', 4, v, stat, message)
      call check_failed(phimix_error_file, 'after 3 of 4 rows')
      call check(all(shape(v) == [3, 2]), 'vectors outlast a failure')
   end subroutine vector_files

   subroutine new_values()
      call a%from_csc(column_start, row, by_column)
      call a%set_values(2*by_column)
      call check_product(2*ax, 'new sparse values')
      call a%set_values(by_column(:4), stat, message)
      call check_failed(bad, 'size(value) is 4, but the number of entries is 5')
      call a%set_values(dense, stat, message)
      call check_failed(bad, 'size(value) is 9')
      call check_product(2*ax, 'values outlast a failure')
      call a%from_dense(dense)
      call a%set_values(transpose(dense))
      call check_product(matmul(x, dense), 'new dense values')
      call a%set_values(reshape(dense, [9, 1]), stat, message)
      call check_failed(bad, 'size(value, 1) is 9')
      call a%apply(x(:2), y, stat, message)
      call check_failed(bad, 'size(x) is 2')
      call a%apply(x, y(:0), stat, message)
      call check_failed(bad, 'size(y) is 0')
   end subroutine new_values

   subroutine mismatches()
      call a%from_csr(row_start, column(:4), by_row(:4), stat, message)
      call check_failed(bad, 'row_start is 6')
      call check(a%size() == -1, 'a failed constructor leaves no operator')
      call a%from_csr(row_start - 1_int32, column - 1_int32, by_row, stat, message)
      call check_failed(bad, 'row_start(1) is 0')
      call a%from_csr([1, 900, 4, 6], [1, 2, 2, 1, 3], by_row, stat, message)
      call check_failed(bad, '900')
      call a%from_csc(column_start, row, by_column(:4), stat, message)
      call check_failed(bad, 'size(value) is 4')
      call a%from_csr([integer ::], [integer ::], [real(dp) ::], stat, message)
      call check_failed(bad, 'starts is empty')
      call a%from_csr([1], [integer ::], [real(dp) ::], stat, message)
      call check_failed(bad, 'n is 0')
      call a%from_coo(3, row, column(:3), by_row, stat, message)
      call check_failed(bad, 'size(column) is 3')
      call a%from_coo(3, row, column, by_row(:1), stat, message)
      call check_failed(bad, 'size(value) is 1')
      call a%from_coo(3.0, row, column, by_row, stat, message)
      call check_failed(bad, 'n is not a 32-bit or 64-bit integer')
      call a%from_coo(3, [1], [77], [1.0_dp], stat, message)
      call check_failed(bad, '77')
      call a%from_dense(dense(:, :2), stat, message)
      call check_failed(bad, 'size(value, 2) is 2')
      call a%from_dense(dense(:0, :0), stat, message)
      call check_failed(bad, 'n is 0')
   end subroutine mismatches
end program test_operators
