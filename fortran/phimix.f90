! The public Fortran interface. All that it exports starts with phimix_.
!
! Additions must not change what compiled programs depend on, which tests/fortran/interface.txt
! records. So a handle holds only a token, and its bindings are non_overridable, which keeps them
! out of the type's table of procedures. A new callback is a new abstract type, as phimix_mixed_map
! is, and a new argument is a new specific procedure.
module phimix
   use phimix_batches, only: phimix_expm_batch, phimix_expv_batch
   use phimix_blocks, only: phimix_expv_block
   use phimix_cell_routines, only: phimix_cell_routine, phimix_cell_jacobian_routine, &
      phimix_cell_system, phimix_lanes_routine, phimix_lanes_jacobian_routine, phimix_lanes_system
   use phimix_many_cells, only: phimix_cells
   use phimix_communicators, only: phimix_comm, phimix_combine_routine, phimix_communicator
   use phimix_constants
   use phimix_derivatives, only: phimix_expm_derivative, phimix_expv_derivative, &
      phimix_expv_gradient
   use phimix_devices, only: phimix_expv_device, phimix_phiv_device, phimix_solver_set_device
   use phimix_functions, only: phimix_expm, phimix_expv, phimix_phiv
   use phimix_normalised, only: phimix_expv_normalised
   use phimix_observers, only: phimix_observer, phimix_observer_routine, &
      phimix_observer_routine_z, phimix_observer_z, phimix_phiv_observe
   use phimix_ode_routines, only: phimix_jacobian_product_routine, phimix_jacobian_routine, &
      phimix_ode_system, phimix_ode_system_z, phimix_rhs_routine, phimix_rhs_routine_z, &
      phimix_root_routine, phimix_time_derivative_routine, phimix_jacobian_matrix_routine, &
      phimix_precondition_routine, phimix_preconditioner, phimix_linear_system, &
      phimix_linear_system_z, phimix_weights_routine, phimix_weights_routine_z
   use phimix_odes, only: phimix_ode
   use phimix_operators, only: phimix_operator
   use phimix_products, only: phimix_apply_routine, phimix_apply_single_routine, &
      phimix_linear_map, phimix_mixed_map, phimix_apply_routine_z, phimix_apply_single_routine_z, &
      phimix_linear_map_z, phimix_mixed_map_z
   use phimix_shifted_solves, only: phimix_shifted_solver, phimix_shifted_solver_z, &
      phimix_solve_routine, phimix_solve_routine_z
   use phimix_solvers, only: phimix_progress_routine, phimix_set_thread_cache, phimix_solver
   use phimix_vector_files, only: phimix_read_vectors
   implicit none
   public

contains

   ! "major.minor.patch" of the C library that is loaded.
   function phimix_version() result(version)
      use phimix_outcomes, only: copy_c_string
      use phimix_raw, only: c_version
      character(:), allocatable :: version
      character(32) :: text
      call copy_c_string(c_version(), text)
      version = trim(text)
   end function phimix_version
end module phimix
