! The advection-diffusion-reaction problem of Balos, Roberts and Gardner,
!
!   u_t = 0.05 (u_xx + u_yy) + u_x + u_y + u (u - 1/2) (1 - u),
!
! on the unit square with no flux through its edges, solved with a sparse Jacobian.
!
!   adr_fortran [SIDE [PICTURE.ppm]]   SIDE x SIDE nodes; by default 101 and adr.ppm
module adr_models
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use phimix, only: phimix_ode_system
   implicit none

   ! The linear terms in compressed rows, and where each row has its diagonal.
   type, extends(phimix_ode_system) :: adr_model
      integer, allocatable :: row_start(:), column(:), diagonal(:)
      real(dp), allocatable :: weight(:)
   contains
      procedure :: discretise, rhs, jacobian
   end type adr_model

contains

   ! Central differences. A node beyond an edge mirrors the one inside it.
   subroutine discretise(self, side)
      class(adr_model), intent(out) :: self
      integer, intent(in) :: side
      real(dp) :: diffusion, advection, stencil(5)
      logical :: inside(5)
      integer :: i, j, node, first, last
      diffusion = 0.05_dp*(side - 1)**2
      advection = 0.5_dp*(side - 1)
      allocate (self%row_start(side**2 + 1), self%diagonal(side**2))
      allocate (self%column(5*side**2 - 4*side), self%weight(5*side**2 - 4*side))
      self%row_start(1) = 1
      do j = 1, side
         do i = 1, side
            node = i + side*(j - 1)
            inside = [j > 1, i > 1, .true., i < side, j < side]
            stencil = diffusion*[1, 1, -4, 1, 1] + advection*[-1, -1, 0, 1, 1]
            where (.not. inside(5:1:-1)) stencil = 2*diffusion
            first = self%row_start(node)
            last = first + count(inside) - 1
            self%column(first:last) = pack(node + [-side, -1, 0, 1, side], inside)
            self%weight(first:last) = pack(stencil, inside)
            self%diagonal(node) = first + count(inside(:2))
            self%row_start(node + 1) = last + 1
         end do
      end do
   end subroutine discretise

   subroutine rhs(self, t, u, f, stat)
      class(adr_model), intent(inout) :: self
      real(dp), intent(in) :: t, u(:)
      real(dp), intent(out) :: f(:)
      integer, intent(out) :: stat
      integer :: i, k
      associate (unused => t)
      end associate
      do i = 1, size(u)
         f(i) = u(i)*(u(i) - 0.5_dp)*(1 - u(i))
         do k = self%row_start(i), self%row_start(i + 1) - 1
            f(i) = f(i) + self%weight(k)*u(self%column(k))
         end do
      end do
      stat = 0
   end subroutine rhs

   subroutine jacobian(self, t, u, f, value, stat)
      class(adr_model), intent(inout) :: self
      real(dp), intent(in) :: t, u(:), f(:)
      real(dp), intent(out) :: value(:)
      integer, intent(out) :: stat
      associate (unused => t, unread => f)
      end associate
      value = self%weight
      value(self%diagonal) = self%weight(self%diagonal) + 3*u*(1 - u) - 0.5_dp
      stat = 0
   end subroutine jacobian
end module adr_models

program adr
   use, intrinsic :: iso_c_binding, only: c_int
   use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
   use adr_models, only: adr_model
   use phimix
   implicit none
   interface
      integer(c_int) function is_terminal(descriptor) bind(c, name='isatty')
         import :: c_int
         integer(c_int), value :: descriptor
      end function is_terminal
   end interface
   real(dp), parameter :: end_time = 0.3_dp, tolerance = 1e-7_dp
   type(adr_model), target :: model
   type(phimix_ode) :: ode
   character(4096) :: picture = 'adr.ppm'
   real(dp), allocatable, save :: u(:)
   real(dp) :: t = 0
   integer :: side = 101, event = phimix_event_none, i, j

   call read_arguments()
   call model%discretise(side)
   allocate (u(side**2))
   do concurrent(i=1:side, j=1:side)
      u(i + side*(j - 1)) = 0.3_dp + 256*(bump(i)*bump(j))**2
   end do

   call ode%init(model, t, u, rtol=tolerance, atol=tolerance, autonomous=.true.)
   call ode%set_jacobian_csr(model%row_start, model%column)
   call ode%set_stop_time(end_time)
   do while (event /= phimix_event_time)
      call ode%step(end_time, u, t, event)
      if (is_terminal(2_c_int) /= 0) call show_progress()
   end do
   print '(i0, a, i0, a)', ode%count(phimix_count_steps), ' steps, ', &
      ode%count(phimix_count_products), ' products'
   call ode%destroy()

   call summarise()
   call draw()

contains

   subroutine read_arguments()
      character(20) :: text
      integer :: stat
      stat = 0
      call get_command_argument(1, text)
      if (command_argument_count() > 0) read (text, '(i20)', iostat=stat) side
      if (command_argument_count() > 1) call get_command_argument(2, picture)
      if (command_argument_count() > 2 .or. stat /= 0 .or. side < 3 .or. side > 10000) &
         call fail('the arguments are [SIDE [PICTURE.ppm]], with SIDE from 3 to 10000')
   end subroutine read_arguments

   subroutine fail(message)
      character(*), intent(in) :: message
      write (error_unit, '(2a)') 'adr: ', message
      stop 1, quiet=.true.
   end subroutine fail

   pure real(dp) function bump(node)
      integer, intent(in) :: node
      bump = real(node - 1, dp)*(side - node)/(side - 1)**2
   end function bump

   subroutine show_progress()
      write (error_unit, '(a, i3, a)', advance='no') achar(13), nint(100*t/end_time), '%'
      if (event == phimix_event_time) write (error_unit, '()')
      flush (error_unit)
   end subroutine show_progress

   ! The references come from at least 10,000 steps of the classical Runge-Kutta method.
   subroutine summarise()
      real(dp) :: found(3), reference(3)
      found = [maxval(u), sum(u)/size(u), u(size(u)/2 + 1)]
      print '(a, f8.6, a, f8.6)', 'largest ', found(1), ', mean ', found(2)
      select case (side)
       case (21)
         reference = [0.946509556108_dp, 0.478931890809_dp, 0.496590452516_dp]
       case (101)
         reference = [0.946178248904_dp, 0.480494810991_dp, 0.490325649275_dp]
       case (401)
         reference = [0.946239757842_dp, 0.480813275934_dp, 0.490086274153_dp]
       case default
         return
      end select
      print '(a, es7.1)', 'distance from the reference ', sum(abs(found - reference))
      if (.not. sum(abs(found - reference)) <= 100*tolerance) &
         call fail('this is not the reference solution')
   end subroutine summarise

   ! From dark blue at u = 0.25 through red to yellow at 1, with y upwards.
   subroutine draw()
      character, parameter :: eol = achar(10)
      character(40) :: header
      real(dp) :: s
      integer :: file, stat, row, node
      open (newunit=file, file=picture, access='stream', action='write', iostat=stat)
      if (stat /= 0) call fail('cannot create the picture')
      write (header, '(a, i0, 1x, i0, a)') 'P6'//eol, side, side, eol//'255'//eol
      write (file) trim(header)
      do row = side - 1, 0, -1
         do node = side*row + 1, side*row + side
            s = min(1.0_dp, max(0.0_dp, (u(node) - 0.25_dp)/0.75_dp))
            write (file) char(nint(255*[min(1.0_dp, 1.6_dp*s), s**2, 0.3_dp + s*(3 - 4*s)/5]))
         end do
      end do
      endfile (file)
      close (file)
      print '(2a)', 'wrote ', trim(picture)
   end subroutine draw
end program adr
