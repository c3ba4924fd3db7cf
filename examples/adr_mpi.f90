! The problem of adr.f90, with a strip of the grid's rows on each MPI rank.
!
!   mpiexec -n RANKS adr_mpi [SIDE]   SIDE x SIDE nodes; by default 101
module adr_strips
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use mpi_f08
   use phimix_mpi, only: phimix_ode_system
   implicit none

   ! Nodes are numbered across the whole grid, and this rank has those from `first` to `last`.
   type, extends(phimix_ode_system) :: adr_strip
      integer :: side, first, last, below, above
      real(dp) :: weight(5)
      integer, allocatable :: column(:, :) ! of each node: itself, and its four neighbours
      real(dp), allocatable :: padded(:)   ! u, with a row of each adjoining strip
   contains
      procedure :: cut, rhs, jacobian
   end type adr_strip

contains

   ! Central differences. A node beyond an edge mirrors the one inside it, whose column then comes
   ! twice; phimix sums such entries.
   subroutine cut(self, side, rank, ranks)
      class(adr_strip), intent(out) :: self
      integer, intent(in) :: side, rank, ranks
      integer :: node, i, j
      self%side = side
      self%first = side*(side*rank/ranks) + 1
      self%last = side*(side*(rank + 1)/ranks)
      self%below = merge(rank - 1, MPI_PROC_NULL, rank > 0)
      self%above = merge(rank + 1, MPI_PROC_NULL, rank < ranks - 1)
      self%weight = 0.05_dp*(side - 1)**2*[-4, 1, 1, 1, 1] + 0.5_dp*(side - 1)*[0, -1, 1, -1, 1]
      allocate (self%column(5, self%first:self%last))
      allocate (self%padded(self%first - side:self%last + side))
      do node = self%first, self%last
         i = mod(node - 1, side) + 1
         j = (node - 1)/side + 1
         self%column(:, node) = node + [0, merge(-1, 1, i > 1), merge(1, -1, i < side), &
            merge(-side, side, j > 1), merge(side, -side, j < side)]
      end do
   end subroutine cut

   ! All ranks call f together, so it can exchange its own halo.
   subroutine rhs(self, t, u, f, stat)
      class(adr_strip), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      integer :: node
      associate (unused => t, side => self%side, first => self%first, last => self%last)
         self%padded(first:last) = u
         call shift(u(:side), self%below, self%padded(last + 1:), self%above)
         call shift(u(size(u) - side + 1:), self%above, self%padded(:first - 1), self%below)
         f = u*(u - 0.5_dp)*(1 - u)
         do node = first, last
            f(node - first + 1) = f(node - first + 1) + &
               dot_product(self%weight, self%padded(self%column(:, node)))
         end do
      end associate
      stat = 0
   end subroutine rhs

   subroutine shift(sent, to, received, from)
      real(dp), intent(in) :: sent(:)
      integer, intent(in) :: to, from
      real(dp), intent(inout) :: received(:)
      call MPI_Sendrecv(sent, size(sent), MPI_DOUBLE_PRECISION, to, 0, received, size(received), &
         MPI_DOUBLE_PRECISION, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
   end subroutine shift

   ! phimix exchanges the halos for the products with this matrix.
   subroutine jacobian(self, t, u, f, value, stat)
      class(adr_strip), intent(inout) :: self
      real(dp), intent(in) :: t, u(:), f(:)
      real(dp), intent(out) :: value(:)
      integer, intent(out) :: stat
      integer :: k
      associate (unused => t, unread => f)
      end associate
      value(1::5) = self%weight(1) + 3*u*(1 - u) - 0.5_dp
      do k = 2, 5
         value(k::5) = self%weight(k)
      end do
      stat = 0
   end subroutine jacobian
end module adr_strips

program adr_mpi
   use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
   use adr_strips, only: adr_strip
   use mpi_f08
   use phimix_mpi
   implicit none
   real(dp), parameter :: end_time = 0.3_dp, tolerance = 1e-7_dp
   type(adr_strip), target :: strip
   type(phimix_ode) :: ode
   real(dp), allocatable, save :: u(:)
   integer :: side = 101, rank, ranks, node

   call MPI_Init()
   call MPI_Comm_rank(MPI_COMM_WORLD, rank)
   call MPI_Comm_size(MPI_COMM_WORLD, ranks)
   call read_side()
   call strip%cut(side, rank, ranks)
   allocate (u(strip%first:strip%last))
   do node = strip%first, strip%last
      u(node) = 0.3_dp + 256*(bump(mod(node - 1, side))*bump((node - 1)/side))**2
   end do

   call ode%init(strip, 0.0_dp, u, rtol=tolerance, atol=tolerance, autonomous=.true., &
      comm=phimix_comm(MPI_COMM_WORLD))
   call ode%set_jacobian_csr([(5*node + 1, node=0, size(u))], reshape(strip%column, [5*size(u)]))
   call ode%set_stop_time(end_time)
   call ode%advance(end_time, u)
   if (rank == 0) print '(i0, a, i0, a, i0, a)', ode%count(phimix_count_steps), ' steps, ', &
      ode%count(phimix_count_products), ' products, on ', ranks, ' ranks'
   call ode%destroy()

   call summarise()
   call MPI_Finalize()

contains

   subroutine read_side()
      character(20) :: text
      integer :: stat
      stat = 0
      call get_command_argument(1, text)
      if (text /= '') read (text, '(i20)', iostat=stat) side
      if (command_argument_count() > 1 .or. stat /= 0 .or. side < max(3, ranks) .or. side > 10000) &
         call fail('the argument is [SIDE], with SIDE from 3 to 10000 and at least RANKS')
   end subroutine read_side

   ! All ranks call it.
   subroutine fail(message)
      character(*), intent(in) :: message
      if (rank == 0) write (error_unit, '(2a)') 'adr_mpi: ', message
      call MPI_Finalize()
      stop 1, quiet=.true.
   end subroutine fail

   pure real(dp) function bump(cells)
      integer, intent(in) :: cells
      bump = real(cells, dp)*(side - 1 - cells)/(side - 1)**2
   end function bump

   real(dp) function overall(operation, own)
      type(MPI_Op), intent(in) :: operation
      real(dp), intent(in) :: own
      call MPI_Allreduce(own, overall, 1, MPI_DOUBLE_PRECISION, operation, MPI_COMM_WORLD)
   end function overall

   ! The largest value, the mean and the centre, against the references of adr.f90.
   subroutine summarise()
      real(dp) :: found(3), distance
      integer :: centre
      centre = side**2/2 + 1
      found(1) = overall(MPI_MAX, maxval(u))
      found(2) = overall(MPI_SUM, sum(u))/side**2
      found(3) = overall(MPI_SUM, sum(u(max(centre, strip%first):min(centre, strip%last))))
      if (rank == 0) print '(a, f8.6, a, f8.6)', 'largest ', found(1), ', mean ', found(2)
      if (side == 21) then
         distance = sum(abs(found - [0.946509556108_dp, 0.478931890809_dp, 0.496590452516_dp]))
      else if (side == 101) then
         distance = sum(abs(found - [0.946178248904_dp, 0.480494810991_dp, 0.490325649275_dp]))
      else
         return
      end if
      if (rank == 0) print '(a, es7.1)', 'distance from the reference ', distance
      if (.not. distance <= 100*tolerance) call fail('this is not the reference solution')
   end subroutine summarise
end program adr_mpi
