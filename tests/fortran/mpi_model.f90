! The birth process of `support`, split over three ranks of which the middle one has no rows.
module mpi_model
   use mpi_f08
   use phimix_mpi
   use support
   implicit none

   integer, parameter :: bounds(0:3) = [0, 3, 3, n]
   complex(dp), parameter :: turn = (0.6_dp, 0.8_dp)
   integer :: rank, first, last, rows
   logical :: broken = .false. ! the map and the system stop

   type, extends(phimix_linear_map) :: birth_map
      real(dp) :: rate = 1
   contains
      procedure :: apply => map_apply
   end type birth_map

   type, extends(phimix_linear_map_z) :: birth_map_z
      real(dp) :: rate = 1
   contains
      procedure :: apply => map_apply_z
   end type birth_map_z

   type, extends(phimix_ode_system) :: birth_system
      real(dp) :: rate = 1
   contains
      procedure :: rhs => system_rhs
   end type birth_system

   type, extends(phimix_ode_system_z) :: birth_system_z
      real(dp) :: rate = 1
   contains
      procedure :: rhs => system_rhs_z
   end type birth_system_z

contains

   subroutine take_part()
      call MPI_Comm_rank(MPI_COMM_WORLD, rank)
      first = bounds(rank) + 1
      last = bounds(rank + 1)
      rows = last - first + 1
   end subroutine take_part

   ! Each row has two entries; the first row's first is a zero.
   function starts()
      integer :: starts(rows + 1), i
      starts = [(2*i + 1, i=0, rows)]
   end function starts

   function columns()
      integer :: columns(2*rows), i
      columns = [(max(1, i - 1), i, i=first, last)]
   end function columns

   function values()
      real(dp) :: values(2*rows)
      integer :: i
      values = [(i - 1, -i, i=first, last)]
   end function values

   function own(x)
      real(dp), intent(in) :: x(n)
      real(dp) :: own(rows)
      own = x(first:last)
   end function own

   function whole(x)
      real(dp), intent(in) :: x(:)
      real(dp) :: whole(n)
      whole = 0
      whole(first:last) = x
      call MPI_Allreduce(MPI_IN_PLACE, whole, n, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
   end function whole

   subroutine combine(sums, maxima, numbers, code)
      integer, intent(in) :: sums, maxima
      real(dp), intent(inout) :: numbers(sums + maxima)
      integer, intent(out) :: code
      call MPI_Allreduce(MPI_IN_PLACE, numbers(:sums), sums, MPI_DOUBLE_PRECISION, MPI_SUM, &
         MPI_COMM_WORLD)
      call MPI_Allreduce(MPI_IN_PLACE, numbers(sums + 1:), maxima, MPI_DOUBLE_PRECISION, MPI_MAX, &
         MPI_COMM_WORLD, code)
   end subroutine combine

   subroutine apply(length, x, y)
      integer, intent(in) :: length
      real(dp), intent(in) :: x(length)
      real(dp), intent(out) :: y(length)
      real(dp) :: all_x(n), all_y(n)
      all_x = whole(x)
      call birth_product(n, all_x, all_y)
      y = own(all_y)
   end subroutine apply

   subroutine apply_z(length, x, y)
      integer, intent(in) :: length
      complex(dp), intent(in) :: x(length)
      complex(dp), intent(out) :: y(length)
      real(dp) :: re(length), im(length)
      call apply(length, real(x), re)
      call apply(length, aimag(x), im)
      y = cmplx(re, im, dp)
   end subroutine apply_z

   subroutine rhs(length, t, u, f)
      integer, intent(in) :: length
      real(dp), intent(in) :: t, u(length)
      real(dp), intent(out) :: f(length)
      call apply(length, u, f)
      f = 2*t*f
   end subroutine rhs

   subroutine jacobian(length, t, u, f, entries, value)
      integer, intent(in) :: length, entries
      real(dp), intent(in) :: t, u(length), f(length)
      real(dp), intent(out) :: value(entries)
      associate (unused => u, unread => f)
      end associate
      value = 2*t*values()
   end subroutine jacobian

   subroutine half_time(length, t, u, count, g)
      integer, intent(in) :: length, count
      real(dp), intent(in) :: t, u(length)
      real(dp), intent(out) :: g(count)
      associate (unused => u)
      end associate
      g = t - 0.5_dp
   end subroutine half_time

   ! With the linear part A, this turns the state as well.
   subroutine rotation(length, t, u, f)
      integer, intent(in) :: length
      real(dp), intent(in) :: t
      complex(dp), intent(in) :: u(length)
      complex(dp), intent(out) :: f(length)
      f = cmplx(0, 2*t, dp)*u
   end subroutine rotation

   subroutine map_apply(self, x, y, stat)
      class(birth_map), intent(inout) :: self
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: y(:)
      integer, intent(out) :: stat
      call apply(size(x), self%rate*x, y)
      stat = merge(7, 0, broken)
   end subroutine map_apply

   subroutine map_apply_z(self, x, y, stat)
      class(birth_map_z), intent(inout) :: self
      complex(dp), intent(in) :: x(:)
      complex(dp), intent(out) :: y(:)
      integer, intent(out) :: stat
      call apply_z(size(x), self%rate*x, y)
      stat = 0
   end subroutine map_apply_z

   subroutine system_rhs(self, t, u, f, stat)
      class(birth_system), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      call rhs(size(u), self%rate*t, u, f)
      stat = merge(-7, 0, broken)
   end subroutine system_rhs

   subroutine system_rhs_z(self, t, u, f, stat)
      class(birth_system_z), intent(inout) :: self
      real(dp), intent(in) :: t
      complex(dp), intent(in) :: u(:)
      complex(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      call apply_z(size(u), 2*self%rate*t*u, f)
      stat = 0
   end subroutine system_rhs_z
end module mpi_model
