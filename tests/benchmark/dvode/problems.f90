! The cases, as a DVODE program would pose them.
module problems
   use, intrinsic :: iso_fortran_env, only: int64
   use equations
   implicit none
   private
   public :: problem, problem_named, case_names, error_of

   character(*), parameter :: case_names(*) = [character(8) :: 'cells', 'pleiades', 'network', 'band', 'outputs', 'kink']

   type :: problem
      character(8) :: name
      procedure(rhs), pointer, nopass :: f
      real(dp), allocatable :: y0(:)
      real(dp) :: t_end
      integer :: mf = 22
      integer :: half_band = 0 ! ML and MU
      integer :: starts = 1 ! in one timing
      integer :: outputs = 1 ! in one start
      real(dp) :: atol_share = 1e-6_dp ! of rtol
      real(dp) :: floor = 0 ! below which an error counts as absolute
      real(dp) :: reference_rtol = 1e-12_dp
   end type problem

contains

   function problem_named(name) result(p)
      character(*), intent(in) :: name
      type(problem) :: p
      integer :: i, j

      select case (name)
       case ('cells') ! one cell's chemistry in a flow code, which restarts it after each transport step
         p = problem(name, robertson, [0.85_dp, 1.7e-5_dp, 0.15_dp], 0.4_dp, starts=20000)
       case ('outputs')
         p = problem(name, robertson, [1.0_dp, 0.0_dp, 0.0_dp], 40.0_dp, starts=3, outputs=100000)
       case ('kink')
         p = problem(name, kink, [1.0_dp, 1.0_dp, 0.5_dp, 1.0_dp], 10.0_dp, starts=20)
       case ('pleiades')
         p = problem(name, pleiades, [real(dp) :: 3, 3, -1, -3, 2, -2, 2, 3, -3, 2, 0, 0, -4, 4, &
            0, 0, 0, 0, 0, 1.75_dp, -1.5_dp, 0, 0, 0, -1.25_dp, 1, 0, 0], &
            3.0_dp, mf=10, starts=200, atol_share=1.0_dp, floor=1.0_dp)
       case ('network')
         p = problem(name, network, [(0.0_dp, i=1, species)], 1e4_dp, starts=3, floor=1e-6_dp)
         call draw_network(p%y0)
       case ('band')
         p = problem(name, brusselator, [((1.5_dp + sin(3.0_dp*i/side), 1 + 2.0_dp*j/side, i=1, side), j=1, side)], &
            6.0_dp, mf=25, half_band=2*side, atol_share=1.0_dp, floor=1.0_dp, reference_rtol=1e-11_dp)
       case default
         error stop 'no such case'
      end select
   end function problem_named

   ! A few species take part in most reactions, so the Jacobian is nearly full.
   subroutine draw_network(y0)
      real(dp), intent(out) :: y0(species)
      integer(int64) :: seed
      real(dp) :: x
      integer :: i, j

      seed = 1
      do i = 1, species
         call draw(seed, x)
         y0(i) = 10**(-6*x)
      end do
      do j = 1, size(rates)
         do i = 1, 4
            call draw(seed, x)
            partners(i, j) = 1 + int(species*x**3)
         end do
         call draw(seed, x)
         rates(j) = 10**(10*x - 5)
      end do
   end subroutine draw_network

   ! Park and Miller's generator, which is the same with every compiler.
   pure subroutine draw(seed, x)
      integer(int64), intent(inout) :: seed
      real(dp), intent(out) :: x
      integer(int64), parameter :: modulus = 2147483647

      seed = mod(48271*seed, modulus)
      x = seed/real(modulus, dp)
   end subroutine draw

   pure real(dp) function error_of(p, y, reference)
      type(problem), intent(in) :: p
      real(dp), intent(in) :: y(:), reference(:)

      error_of = maxval(abs(y - reference)/(abs(reference) + p%floor))
   end function error_of
end module problems
