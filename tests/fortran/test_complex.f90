! The birth process of the real tests, times a complex rate, as routines and as a map.
module complex_births
   use phimix, only: phimix_mixed_map_z
   use support
   implicit none
   public

   complex(dp), parameter :: rate = (1.0_dp, 0.5_dp)

   type, extends(phimix_mixed_map_z) :: birth_map
      integer :: answer = 0
   contains
      procedure :: apply => map_product
      procedure :: apply_single => map_product_single
   end type birth_map

contains

   pure function births_z(t)
      complex(dp), intent(in) :: t
      complex(dp) :: births_z(n)
      integer :: i
      births_z = [(exp(-t)*(1 - exp(-t))**(i - 1), i=1, n)]
   end function births_z

   subroutine product_z(length, x, y)
      integer, intent(in) :: length
      complex(dp), intent(in) :: x(length)
      complex(dp), intent(out) :: y(length)
      integer :: i
      y = rate*[-x(1), ((i - 1)*x(i - 1) - i*x(i), i=2, length)]
   end subroutine product_z

   subroutine product_single_z(length, x, y)
      integer, intent(in) :: length
      complex(sp), intent(in) :: x(length)
      complex(sp), intent(out) :: y(length)
      complex(dp) :: wide(length)
      single_calls = single_calls + 1
      call product_z(length, cmplx(x, kind=dp), wide)
      y = cmplx(wide, kind=sp)
   end subroutine product_single_z

   subroutine map_product(self, x, y, stat)
      class(birth_map), intent(inout) :: self
      complex(dp), intent(in) :: x(:)
      complex(dp), intent(out) :: y(:)
      integer, intent(out) :: stat
      call product_z(size(x), x, y)
      stat = self%answer
   end subroutine map_product

   subroutine map_product_single(self, x, y, stat)
      class(birth_map), intent(inout) :: self
      complex(sp), intent(in) :: x(:)
      complex(sp), intent(out) :: y(:)
      integer, intent(out) :: stat
      call product_single_z(size(x), x, y)
      stat = self%answer
   end subroutine map_product_single

   ! A ring with a flux through it: Hermitian, with plane waves for eigenvectors.
   subroutine ring_product(length, x, y)
      integer, intent(in) :: length
      complex(dp), intent(in) :: x(length)
      complex(dp), intent(out) :: y(length)
      y = rate*cshift(x, 1) + conjg(rate)*cshift(x, -1)
   end subroutine ring_product
end module complex_births

! Complex operators and matrix functions.
program test_complex
   use complex_births
   use phimix
   implicit none
   complex(dp), parameter :: t = (0.7_dp, -0.2_dp), i = (0, 1)
   real(dp), parameter :: s = 0.6_dp, tol = 1e-8_dp
   type(phimix_operator) :: a
   complex(dp) :: v(n), w(n)

   v = first_state()
   call check_sparse()
   call check_dense()
   call check_files()
   call check_products()
   call check_hermitian()
   call check_expv()
   call check_phiv()
   call check_expm()
   call check_mixing()
   call a%destroy()
   call check(.not. a%is_complex(), 'an empty operator is not complex')
   call finish()

contains

   subroutine check_operator(factor, name)
      complex(dp), intent(in) :: factor
      character(*), intent(in) :: name
      call check(a%is_complex(), name//' is complex')
      call phimix_expv(a, t, v, w)
      call check_close(w, births_z(factor*t), tol, name)
   end subroutine check_operator

   subroutine check_sparse()
      integer(int32) :: row(2*n - 1), column(2*n - 1), by_row(n + 1), by_column(n + 1)
      integer :: j
      complex(dp) :: value(2*n - 1)
      ! This order runs along both the rows and the columns.
      row = int([(j, j + 1, j=1, n - 1), n], int32)
      column = int([(j, j, j=1, n - 1), n], int32)
      value = rate*[(-j, j, j=1, n - 1), -n]
      by_row = int([1, (2*j, j=1, n)], int32)
      by_column = int([(2*j - 1, j=1, n), 2*n], int32)
      call a%from_csr(by_row, column, value)
      call check_operator(rate, 'csr')
      call a%from_csr(int(by_row, int64), int(column, int64), value)
      call check_operator(rate, 'wide csr')
      call a%from_csc(by_column, row, value)
      call check_operator(rate, 'csc')
      call a%from_csc(int(by_column, int64), int(row, int64), value)
      call check_operator(rate, 'wide csc')
      call a%from_coo(n, row(2*n - 1:1:-1), column(2*n - 1:1:-1), value(2*n - 1:1:-1))
      call check_operator(rate, 'strided coo')
      call a%from_coo(n, int(row, int64), int(column, int64), value)
      call check_operator(rate, 'wide coo')
      call a%set_values(conjg(value))
      call check_operator(conjg(rate), 'new values')
      call a%from_csr(by_row, column, value(2:), stat, message)
      call check_failed(phimix_error_argument, 'size(value) is 78')
   end subroutine check_sparse

   subroutine check_dense()
      complex(dp) :: rows(2, n)
      call a%from_dense(rate*birth_matrix())
      call check_operator(rate, 'dense')
      rows(1, :) = i*v
      call a%apply(rows(1, :), rows(2, :))
      call check_close(rows(2, :), i*rate*(cshift(v, -1) - v), 1e-15_dp, 'strided apply')
      call a%set_values(conjg(rate)*birth_matrix())
      call check_operator(conjg(rate), 'new dense values')
   end subroutine check_dense

   subroutine check_files()
      character(*), parameter :: path = 'test_complex.mtx'
      character(*), parameter :: banner = '%%MatrixMarket matrix coordinate '
      complex(dp) :: y(2)
      integer :: unit
      open (newunit=unit, file=path, status='replace')
      write (unit, '(a)') banner//'complex hermitian', '2 2 1', '2 1 3 4'
      close (unit)
      call a%read(path)
      call a%apply([i, 2*i], y)
      call check_close(y, [2*i*(3 - 4*i), i*(3 + 4*i)], 1e-15_dp, 'a Hermitian file')
      open (newunit=unit, file=path, status='replace')
      write (unit, '(a)') banner//'real general', '2 2 1', '2 1 3'
      close (unit)
      call a%read(path, as_complex=.false.)
      call check(.not. a%is_complex(), 'a real file is real')
      call a%read(path, as_complex=.true.)
      call check(a%is_complex(), 'a real file is complex on request')
      call a%apply([i, 2*i], y)
      call check_close(y, [0*i, 3*i], 1e-15_dp, 'a real file as complex')
      open (newunit=unit, file=path)
      close (unit, status='delete')
   end subroutine check_files

   subroutine check_single(name)
      character(*), intent(in) :: name
      single_calls = 0
      call phimix_expv(a, t, v, w, rtol=1e-5_dp, precision=phimix_precision_single)
      call check(single_calls > 0, name//' is called')
      call check_close(w, births_z(rate*t), 1e-4_dp, name)
   end subroutine check_single

   subroutine check_products()
      type(birth_map), target :: map
      call a%from_routine_z(n, product_z)
      call check_operator(rate, 'routine')
      call a%from_routine_z(n, product_z, product_single_z)
      call check_single('the single routine')
      call a%from_map_z(n, map)
      call check_operator(rate, 'map')
      call check_single('the single binding')
      map%answer = 7
      call phimix_expv(a, t, v, w, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, '7')
      call a%destroy()
   end subroutine check_products

   subroutine check_hermitian()
      complex(dp) :: exact(n)
      real(dp) :: k
      integer :: j, m
      exact = 0
      do m = 1, n
         k = 8*atan(1.0_dp)*m/n
         exact = exact + exp(-3*i*2*real(rate*exp(i*k)))*[(exp(i*k*j), j=0, n - 1)]/n
      end do
      call a%from_routine_z(n, ring_product, symmetry=phimix_symmetry_hermitian)
      call phimix_expv(a, -3*i, v, w, rtol=1e-12_dp)
      call check_close(w, exact, 1e-12_dp, 'a Hermitian routine')
   end subroutine check_hermitian

   subroutine check_expv()
      complex(dp) :: rows(2, n)
      call a%from_routine(n, birth_product)
      call check(.not. a%is_complex(), 'a real routine is real')
      call phimix_expv(a, t, i*v, w)
      call check_close(w, i*births_z(t), tol, 'a real routine with a complex time')
      call a%from_dense(birth_matrix())
      call phimix_expv(a, s, i*v, w)
      call check_close(w, i*births(s), tol, 'a real matrix and time')
      rows = spread(v, 1, 2)
      call phimix_expv(a, t, rows(1, :), rtol=1e-12_dp)
      call phimix_expv(a, s, rows(1, :), rtol=1e-12_dp)
      call check_close(rows(1, :), births_z(t + s), 1e-11_dp, 'in place, strided')
      call check_close(rows(2, :), v, 0.0_dp, 'the other row')
   end subroutine check_expv

   ! With b = [0, A v], the sum is exp(t A) v - v.
   subroutine check_phiv()
      complex(dp) :: b(n, 0:1), times(2), out(n + 1, 65)
      integer :: j, length
      call a%from_dense(rate*birth_matrix())
      b(:, 0) = 0
      b(:, 1) = rate*(cshift(v, -1) - v)
      call phimix_phiv(a, t, b, w)
      call check_close(w, births_z(rate*t) - v, tol, 'phiv at a complex time')
      call phimix_phiv(a, s, b, w)
      call check_close(w, births_z(rate*s) - v, tol, 'phiv at a real time')
      times = [t, (0.3_dp, 0.05_dp)]
      call phimix_phiv(a, times, b, out(:n, :2))
      call check_close([out(:n, :2)], [(births_z(rate*times(j)) - v, j=1, 2)], tol, 'two rays')
      do length = 64, 65
         call phimix_phiv(a, [(s*j/length, j=1, length)], b, out(:n, :length))
         call check_close([out(:n, :length)], [(births_z(rate*s*j/length) - v, j=1, length)], &
            tol, 'many real times')
      end do
      call phimix_phiv(a, [s], b, out(:n, :2), stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'size(w, 2) is 2, but size(t) is 1')
   end subroutine check_phiv

   subroutine check_expm()
      complex(dp) :: m(n, n), e(n, n)
      m = rate*birth_matrix()
      call phimix_expm(m, t, e)
      call check_close(e(:, 1), births_z(rate*t), 1e-13_dp, 'expm')
      call phimix_expm(m, s, e)
      call check_close(e(:, 1), births_z(rate*s), 1e-13_dp, 'expm at a real time')
      e = m
      call phimix_expm(e, s)
      call check_close(e(:, 1), births_z(rate*s), 1e-13_dp, 'expm in place at a real time')
      call phimix_expm(m(:5, :5), t)
      w = births_z(rate*t)
      call check_close(m(:5, 1), w(:5), 1e-13_dp, 'expm in place on a section')
   end subroutine check_expm

   subroutine check_mixing()
      real(dp) :: y(n)
      y = 1
      call a%from_dense(rate*birth_matrix())
      call phimix_expv(a, s, y, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'w is real, but the operator is complex')
      call phimix_phiv(a, s, birth_matrix(), y, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'w is real, but the operator is complex')
      call a%apply(first_state(), y, stat, message)
      call check_failed(phimix_error_argument, 'x is real, but the operator is complex')
      call check_close(y, spread(1.0_dp, 1, n), 0.0_dp, 'refusals leave the output')
      call a%set_values(birth_matrix(), stat, message)
      call check_failed(phimix_error_argument, 'value is real, but the operator is complex')
      call a%from_dense(birth_matrix())
      call a%set_values(rate*birth_matrix(), stat, message)
      call check_failed(phimix_error_argument, 'the operator is real')
   end subroutine check_mixing
end program test_complex
