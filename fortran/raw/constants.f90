! The values of the C enumerations, as default integers.
module phimix_constants
   implicit none
   public

   integer, parameter :: phimix_ok = 0
   integer, parameter :: phimix_error_argument = 1
   integer, parameter :: phimix_error_memory = 2
   integer, parameter :: phimix_error_nonfinite = 3
   integer, parameter :: phimix_error_overflow = 4
   integer, parameter :: phimix_error_tolerance = 5
   integer, parameter :: phimix_error_work_limit = 6
   integer, parameter :: phimix_error_callback = 7
   integer, parameter :: phimix_error_file = 8
   integer, parameter :: phimix_error_device = 9

   integer, parameter :: phimix_count_products = 0
   integer, parameter :: phimix_count_products_double = 1
   integer, parameter :: phimix_count_products_single = 2
   integer, parameter :: phimix_count_products_below_single = 3
   integer, parameter :: phimix_count_substeps = 4
   integer, parameter :: phimix_count_rejected_substeps = 5
   integer, parameter :: phimix_count_factorisations = 6
   integer, parameter :: phimix_count_solves = 7
   integer, parameter :: phimix_count_products_on_device = 8
   integer, parameter :: phimix_count_steps = 100
   integer, parameter :: phimix_count_rejected_steps = 101
   integer, parameter :: phimix_count_rhs_calls = 102
   integer, parameter :: phimix_count_jacobians = 103

   integer, parameter :: phimix_precision_auto = 0
   integer, parameter :: phimix_precision_double = 1
   integer, parameter :: phimix_precision_single = 2
   integer, parameter :: phimix_precision_tf32 = 3
   integer, parameter :: phimix_precision_half = 4
   integer, parameter :: phimix_precision_bfloat16 = 5

   integer, parameter :: phimix_engine_auto = 0
   integer, parameter :: phimix_engine_krylov = 1
   integer, parameter :: phimix_engine_dense = 2
   integer, parameter :: phimix_engine_rational = 3
   integer, parameter :: phimix_engine_chebyshev = 4

   integer, parameter :: phimix_norm_two = 0
   integer, parameter :: phimix_norm_entrywise = 1

   integer, parameter :: phimix_controller_default = 0
   integer, parameter :: phimix_controller_kiops = 1

   integer, parameter :: phimix_symmetry_general = 0
   integer, parameter :: phimix_symmetry_symmetric = 1
   integer, parameter :: phimix_symmetry_skew = 2
   integer, parameter :: phimix_symmetry_hermitian = 3
   integer, parameter :: phimix_symmetry_skew_hermitian = 4

   integer, parameter :: phimix_method_default = 0
   integer, parameter :: phimix_method_ere = 1
   integer, parameter :: phimix_method_rere = 2
   integer, parameter :: phimix_method_exprk4s6 = 3
   integer, parameter :: phimix_method_exprb32 = 4
   integer, parameter :: phimix_method_exprb43 = 5
   integer, parameter :: phimix_method_epirk4s3a = 6
   integer, parameter :: phimix_method_pexprb54s4 = 7
   integer, parameter :: phimix_method_etd1 = 8
   integer, parameter :: phimix_method_etdrk2 = 9
   integer, parameter :: phimix_method_etdrk4 = 10
   integer, parameter :: phimix_method_rosenbrock = 11
   integer, parameter :: phimix_method_magnus = 12
   integer, parameter :: phimix_method_explicit = 13
   integer, parameter :: phimix_method_newton = 14

   integer, parameter :: phimix_reformulation_auto = 0
   integer, parameter :: phimix_reformulation_off = 1
   integer, parameter :: phimix_reformulation_on = 2

   integer, parameter :: phimix_gamma_rayleigh = 0
   integer, parameter :: phimix_gamma_optimal = 1
   integer, parameter :: phimix_gamma_log_norm = 2

   integer, parameter :: phimix_event_none = 0
   integer, parameter :: phimix_event_time = 1
   integer, parameter :: phimix_event_step = 2
   integer, parameter :: phimix_event_root = 3
   integer, parameter :: phimix_event_stop_time = 4
end module phimix_constants
