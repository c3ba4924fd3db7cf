! Operators from plain routines and from extended types.
module birth_maps
   use phimix
   use support, only: birth_product, birth_product_single, dp, sp
   implicit none

   type, extends(phimix_linear_map) :: plain_map
      real(dp) :: rate = 1
      integer :: calls_left = huge(0)
   contains
      procedure :: apply => apply_plain
   end type plain_map

   type, extends(phimix_mixed_map) :: mixed_map
      type(plain_map) :: plain
      integer :: single_stat = 0
   contains
      procedure :: apply => apply_mixed
      procedure :: apply_single
   end type mixed_map

contains

   subroutine apply_plain(self, x, y, stat)
      class(plain_map), intent(inout) :: self
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: y(:)
      integer, intent(out) :: stat
      call birth_product(size(x), self%rate*x, y)
      self%calls_left = self%calls_left - 1
      stat = merge(0, 42, self%calls_left >= 0)
   end subroutine apply_plain

   subroutine apply_mixed(self, x, y, stat)
      class(mixed_map), intent(inout) :: self
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: y(:)
      integer, intent(out) :: stat
      call self%plain%apply(x, y, stat)
   end subroutine apply_mixed

   subroutine apply_single(self, x, y, stat)
      class(mixed_map), intent(inout) :: self
      real(sp), intent(in) :: x(:)
      real(sp), intent(out) :: y(:)
      integer, intent(out) :: stat
      call birth_product_single(size(x), x, y)
      stat = self%single_stat
   end subroutine apply_single
end module birth_maps

program test_matrix_free
   use birth_maps
   use phimix
   use support
   implicit none
   external :: external_product
   type(phimix_operator) :: a
   type(plain_map), target :: plain
   type(mixed_map), target :: mixed
   real(dp) :: w(n)

   call routines()
   call maps()
   call refusals()
   call a%destroy()
   call finish()

contains

   subroutine check_births(t, name)
      real(dp), intent(in) :: t
      character(*), intent(in) :: name
      call phimix_expv(a, 1.0_dp, first_state(), w)
      call check_close(w, births(t), 2e-8_dp, name)
   end subroutine check_births

   subroutine check_single(name)
      character(*), intent(in) :: name
      single_calls = 0
      call phimix_expv(a, 1.0_dp, first_state(), w, rtol=1e-5_dp, precision=phimix_precision_single)
      call check_close(w, births(1.0_dp), 1e-4_dp, name)
      call check(single_calls > 0, name//' is called')
   end subroutine check_single

   subroutine routines()
      call a%from_routine(n, birth_product)
      call check_births(1.0_dp, 'module routine')
      call check(a%entries() == -1, 'no entries')
      call a%from_routine(int(n, int64), external_product)
      call check_births(2.0_dp, 'external routine')
      call a%from_routine(n, birth_product, symmetry=phimix_symmetry_symmetric)
      call check_births(1.0_dp, 'wrong symmetry hint')
      call a%from_routine(n, birth_product, birth_product_single)
      call check_single('single routine')
   end subroutine routines

   subroutine maps()
      call a%from_map(n, plain)
      call check_births(1.0_dp, 'map')
      plain%rate = 3
      call check_births(3.0_dp, 'the map is not copied')
      plain%calls_left = 2
      w = 7
      call phimix_expv(a, 1.0_dp, first_state(), w, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, '42')
      call check(plain%calls_left == -1, 'no product follows a failure')
      call check_close(w, spread(7.0_dp, 1, n), 0.0_dp, 'w outlasts a failure')

      call a%from_map(n, mixed)
      call check_single('mixed map')
      mixed%single_stat = -5
      call phimix_expv(a, 1.0_dp, w, precision=phimix_precision_single, stat=stat, errmsg=message)
      call check_failed(phimix_error_callback, '-5')
   end subroutine maps

   subroutine refusals()
      call a%set_values(w, stat, message)
      call check_failed(phimix_error_argument, 'matrix-free')
      call a%from_routine(0, birth_product, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'n is 0')
      call a%from_routine(2_int64**32 + 2, birth_product, stat=stat, errmsg=message)
      if (storage_size(n) == 64) then
         call check(stat == phimix_ok .and. a%size() == 2_int64**32 + 2, 'n beyond 32 bits')
      else
         call check_failed(phimix_error_argument, '4294967298')
      end if
      call a%from_map(n, plain, symmetry=9, stat=stat, errmsg=message)
      call check_failed(phimix_error_argument, 'symmetry')
      call check(a%size() == -1, 'a failed constructor leaves no operator')
   end subroutine refusals
end program test_matrix_free

subroutine external_product(n, x, y)
   use support, only: birth_product, dp
   implicit none
   integer, intent(in) :: n
   real(dp), intent(in) :: x(n)
   real(dp), intent(out) :: y(n)
   call birth_product(n, 2*x, y)
end subroutine external_product
