! Each option reaches the engine, and the options of one call do not outlive it.
module watchers
   use support, only: birth_product, dp
   implicit none
   real(dp) :: furthest = 0
   logical :: impatient = .false.

contains

   subroutine watch(fraction, cancel)
      real(dp), intent(in) :: fraction
      logical, intent(inout) :: cancel
      furthest = max(furthest, fraction)
      if (impatient) cancel = .true.
   end subroutine watch

   subroutine counted_births(n, x, y, rpar, calls, ierr)
      integer, intent(in) :: n
      real(dp), intent(in) :: x(n)
      real(dp), intent(out) :: y(n)
      real(dp), intent(inout) :: rpar(1)
      integer, intent(inout) :: calls(1), ierr
      call birth_product(n, x, y)
      calls = calls + 1
      rpar = 0
      ierr = 0
   end subroutine counted_births
end module watchers

program test_solvers
   use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
   use phimix
   use support
   use watchers
   implicit none
   integer, parameter :: bad = phimix_error_argument
   type(phimix_operator) :: a
   type(phimix_solver) :: solver
   real(dp) :: w(n)

   call a%from_dense(birth_matrix())
   call uninitialised()
   call statistics()
   call tolerances()
   call engines()
   call precisions()
   call basis_options()
   call threads_and_learning()
   call recovery()
   call thread_cache()
   call without_a_device()
   call published_method()
   call limits()
   call progress()
   call solver%init(rtol=-1.0_dp, stat=stat, errmsg=message)
   call check_failed(bad, 'rtol')
   call uninitialised()
   call solver%destroy()
   call a%destroy()
   call finish()

contains

   subroutine engines()
      type(phimix_solver) :: named
      call check(named%engine_used() == phimix_engine_auto, 'no engine before init')
      call named%init(engine=phimix_engine_krylov)
      call phimix_expv(a, 1.0_dp, first_state(), w, solver=named)
      call check(named%engine_used() == phimix_engine_krylov, 'the engine of init')
      call named%set_engine(phimix_engine_dense)
      call phimix_expv(a, 1.0_dp, first_state(), w, solver=named)
      call check(named%engine_used() == phimix_engine_dense, 'the engine of set_engine')
      call phimix_expv(a, 1.0_dp, first_state(), w, solver=named, precision=phimix_precision_half, &
         stat=stat, errmsg=message)
      call check_failed(bad, 'dense engine')
      call check(named%engine_used() == phimix_engine_auto, 'no engine after a failure')
      call named%set_engine(9, stat=stat, errmsg=message)
      call check_failed(bad, 'engine is 9')
      call named%destroy()
   end subroutine engines

   ! How far the counter moves in one call on a solver that has forgotten the earlier ones.
   integer(int64) function work(counter, rtol, atol, precision)
      integer, intent(in) :: counter
      real(dp), intent(in), optional :: rtol, atol
      integer, intent(in), optional :: precision
      call solver%reset()
      work = solver%count(counter)
      call phimix_expv(a, 1.0_dp, first_state(), w, solver, rtol, atol, precision)
      work = solver%count(counter) - work
   end function work

   subroutine try()
      call phimix_expv(a, 1.0_dp, first_state(), w, solver=solver, stat=stat, errmsg=message)
   end subroutine try

   subroutine uninitialised()
      call try()
      call check_failed(bad, 'solver is not initialised')
      call solver%set_tolerance(1e-3_dp, stat=stat, errmsg=message)
      call check_failed(bad, 'solver is not initialised')
      call solver%set_work_limit(5, stat, message)
      call check_failed(bad, 'solver is not initialised')
      call check(solver%count(phimix_count_products) == -1, 'count of no solver')
      call check(logical(ieee_is_nan(solver%error_estimate())), 'estimate of no solver')
   end subroutine uninitialised

   subroutine statistics()
      type(phimix_operator) :: counted
      call counted%from_routine(n, birth_product)
      call solver%init()
      call phimix_expv(counted, 1.0_dp, first_state(), w, solver=solver)
      call counted%destroy()
      call check(solver%count(phimix_count_products) == double_calls, 'products')
      call check(solver%count(phimix_count_steps) == -1, 'a counter that does not apply')
      call check(solver%error_estimate() > 0, 'an estimate')
      call check(solver%error_estimate() <= 1e-8_dp, 'the estimate meets the tolerance')
      call phimix_expv(a, 1.0_dp, w(2:), solver=solver, stat=stat)
      call check(logical(ieee_is_nan(solver%error_estimate())), 'no estimate without a result')
      call try()
      call check(solver%error_estimate() <= 1e-8_dp, 'an estimate again')
   end subroutine statistics

   subroutine tolerances()
      integer, parameter :: products = phimix_count_products
      type(phimix_solver) :: copy
      integer(int64) :: tight, loose
      call solver%init(rtol=1e-12_dp, precision=phimix_precision_double, &
         engine=phimix_engine_krylov)
      tight = work(products)
      call check_close(w, births(1.0_dp), 2e-12_dp, 'rtol of init')
      loose = work(products, rtol=1e-2_dp)
      call check(loose < tight, 'rtol of a call')
      call check(work(products, atol=1e-2_dp) < tight, 'atol of a call')
      call check(work(products, atol=0.0_dp) == tight, 'atol alone keeps rtol')
      call phimix_expv(a, 1.0_dp, w, solver, rtol=0.1_dp, precision=77, stat=stat, errmsg=message)
      call check_failed(bad, '77')
      call solver%set_tolerance(0.1_dp, -1.0_dp, stat, message)
      call check_failed(bad, 'atol')
      call check(work(products) == tight, 'the tolerance outlasts calls and failures')
      copy = solver
      call copy%set_tolerance(rtol=1e-2_dp)
      call check(work(products, rtol=1e-12_dp) == tight, 'rtol of a call, again')
      call check(work(products) == loose, 'copies agree')
   end subroutine tolerances

   subroutine precisions()
      integer, parameter :: single = phimix_count_products_single
      integer, parameter :: below = phimix_count_products_below_single
      integer(int64) :: scheduled(2)
      call solver%init(rtol=1e-4_dp, precision=phimix_precision_single)
      call check(work(single, precision=phimix_precision_double) == 0, 'precision of a call')
      call check(work(single) > 0, 'the precision is restored')
      call solver%set_schedule(3, 7, phimix_precision_half)
      scheduled = [work(single), work(below)]
      call check(all(scheduled > 0), 'schedule')
      call check(work(below, precision=phimix_precision_double) == 0, 'a call overrides it')
      call check(all([work(single), work(below)] == scheduled), 'the schedule is restored')
      call solver%set_precision(phimix_precision_double)
      call check(work(below, precision=phimix_precision_bfloat16) > 0, 'bfloat16')
      call check(work(below) == 0, 'the later setter holds')
   end subroutine precisions

   subroutine basis_options()
      integer(int64) :: substeps
      call solver%init(basis_size=8, ortho_length=8)
      substeps = work(phimix_count_substeps)
      call check_close(w, births(1.0_dp), 2e-8_dp, 'small basis')
      call solver%set_basis_size(0)
      call solver%set_ortho_length(0)
      call check(work(phimix_count_substeps) < substeps, 'a larger basis takes fewer substeps')
      call solver%set_basis_size(1, stat, message)
      call check_failed(bad, ' 1')
      call solver%set_ortho_length(-3, stat, message)
      call check_failed(bad, '-3')
      call solver%init(ortho_length=-4, stat=stat, errmsg=message)
      call check_failed(bad, '-4')
   end subroutine basis_options

   subroutine threads_and_learning()
      integer(int64) :: first
      call solver%init(basis_size=8, threads=2, learning=.false.)
      first = work(phimix_count_products)
      call check_close(w, births(1.0_dp), 2e-8_dp, 'two threads')
      call check(work(phimix_count_products) == first, 'a solver that does not learn repeats itself')
      call solver%set_learning(.true.)
      call solver%set_threads(0)
      call try()
      call check_close(w, births(1.0_dp), 2e-8_dp, 'the threads that OpenMP gives')
      call solver%set_threads(-2, stat, message)
      call check_failed(bad, '-2')
   end subroutine threads_and_learning

   subroutine recovery()
      call solver%init(engine=phimix_engine_krylov, recovery=.false.)
      call check(calls_in_a_loop() > 10, 'recovery=.false. leaves the products to the routine')
      call solver%set_recovery(.true.)
      call check(calls_in_a_loop() == 1, 'one product checks the entries')
      call solver%set_recovery(.false.)
      call check(calls_in_a_loop() > 10, 'set_recovery(.false.) forgets them')
   end subroutine recovery

   ! Of the routine, in the last step.
   integer function calls_in_a_loop()
      type(phimix_operator) :: routine
      integer :: step
      call routine%from_routine(n, birth_product)
      do step = 1, 20
         double_calls = 0
         call phimix_expv(routine, 1.0_dp, first_state(), w, solver=solver)
      end do
      call check_close(w, births(1.0_dp), 2e-8_dp, 'the end of a time loop')
      calls_in_a_loop = double_calls
      call routine%destroy()
   end function calls_in_a_loop

   subroutine thread_cache()
      external :: phimix_f77_expv
      real(dp) :: rpar(1)
      integer :: calls(1), info, step, pass
      do pass = 1, 2
         call phimix_set_thread_cache(pass == 2, stat)
         do step = 1, 20
            calls = 0
            call phimix_f77_expv(n, counted_births, 0, 1.0_dp, first_state(), w, 1e-8_dp, 0.0_dp, &
               rpar, calls, info)
         end do
         call check_close(w, births(1.0_dp), 2e-8_dp, 'a Fortran 77 time loop')
         call check(stat == 0 .and. info == 0 .and. (calls(1) == 1 .eqv. pass == 2), &
            'the thread keeps the entries only with its cache on')
      end do
   end subroutine thread_cache

   subroutine without_a_device()
      use, intrinsic :: iso_c_binding, only: c_loc
      real(dp), target :: on_host(n)
      call solver%init()
      call phimix_solver_set_device(solver, 1000, stat, message)
      call check_failed(phimix_error_device, 'device 1000 cannot be used')
      call phimix_solver_set_device(solver, -1)
      call phimix_expv_device(a, 1.0_dp, c_loc(on_host), c_loc(on_host), solver, stat=stat, &
         errmsg=message)
      call check_failed(bad, 'the solver has none')
      call check(work(phimix_count_products_on_device) == 0, 'no products on a device')
   end subroutine without_a_device

   subroutine published_method()
      call solver%init(atol=1e-9_dp, controller=phimix_controller_kiops, simulation=.true.)
      call check(work(phimix_count_products) >= 10, 'KIOPS starts from ten vectors')
      call check_close(w, births(1.0_dp), 1e-8_dp, 'KIOPS')
      call solver%set_precision(phimix_precision_half)
      call solver%set_controller(phimix_controller_default)
      ! At t = 1 every product of this model would be exact in half.
      call phimix_expv(a, 0.7_dp, first_state(), w, solver=solver)
      call check_close(w, births(0.7_dp), 1e-2_dp, 'simulated half')
      call check(norm2(w - births(0.7_dp)) > 1e-7_dp, 'simulated half rounds')
      call solver%set_simulation(.false.)
      call solver%set_controller(7, stat, message)
      call check_failed(bad, ' 7')
   end subroutine published_method

   subroutine limits()
      call solver%init(work_limit=3)
      call try()
      call check_failed(phimix_error_work_limit, '')
      call solver%set_work_limit(2_int64**32 + 3)
      call try()
      call check(stat == phimix_ok, 'a work limit beyond 32 bits')
      call solver%set_memory_limit(100)
      call try()
      call check_failed(phimix_error_memory, '')
      call solver%init(memory_limit=100_int64)
      call try()
      call check_failed(phimix_error_memory, '')
      call solver%set_memory_limit(1e9, stat, message)
      call check_failed(bad, 'bytes is not')
   end subroutine limits

   subroutine progress()
      call solver%init(basis_size=8, progress=watch)
      call try()
      call check(stat == phimix_ok .and. furthest > 0.5_dp .and. furthest <= 1, 'progress')
      impatient = .true.
      call try()
      call check_failed(phimix_error_callback, '')
      call solver%set_progress()
      call try()
      call check(stat == phimix_ok, 'progress removed')
      call solver%set_progress(watch)
      call try()
      call check_failed(phimix_error_callback, '')
   end subroutine progress
end program test_solvers
