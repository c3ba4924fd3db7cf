traps = fc.get_supported_arguments('-ffpe-trap=invalid,zero,overflow')
# Optimising the tests would only lengthen the build.
unoptimised = ['optimization=0']
fixed_form = unoptimised + legacy_fortran + ['warning_level=1']
fixed_form_args = traps + fc.get_supported_arguments('-Wno-unused-dummy-argument')
f77_caller_args = fixed_form_args + fc.get_supported_arguments('-Wno-compare-reals')
fortran_threads = fc.get_id() == 'gcc' and not get_option('openmp').disabled() ? ['-fopenmp'] : []

fortran_tests = {'operators': [], 'matrix_free': [], 'functions': [], 'solvers': []}
fortran_tests += {'ode_problems': [], 'ode_options': [], 'ode_matrices': [], 'saved_arrays': []}
fortran_tests += {'complex': [], 'complex_ode': [], 'handles': [], 'stiff': [], 'tasks': []}
fortran_tests += {'batches': [], 'cells': [], 'f77_continuing': [], 'f77_odepack': []}
# The address sanitizer brings its own malloc.
if get_option('b_sanitize') == 'none' and cc.has_function('__libc_malloc')
  fortran_tests += {'allocation': ['count_malloc.c']}
endif

fortran_support = {}
foreach suffix, width_args : fortran_widths
  support = static_library(
    'fortran-support' + suffix,
    'support.f90',
    fortran_args: width_args,
    override_options: unoptimised,
  )
  fortran_support += {suffix: support}
  ode_model = static_library(
    'ode-model' + suffix,
    'ode_model.f90',
    fortran_args: width_args,
    override_options: unoptimised,
    link_with: support,
    dependencies: fortran_deps[suffix],
  )
  f77_rotor = static_library(
    'f77-rotor' + suffix,
    'f77_rotor.f90',
    fortran_args: f77_caller_args + width_args,
    override_options: unoptimised,
    link_with: support,
  )

  programs = {}
  foreach name, extra_sources : fortran_tests
    programs += {
      name: executable(
        'test_' + name + suffix,
        'test_' + name + '.f90',
        extra_sources,
        fortran_args: (name.startswith('f77') ? f77_caller_args : traps) + width_args,
        override_options: unoptimised,
        link_with: [support, ode_model, f77_rotor],
        link_language: 'fortran',
        dependencies: fortran_deps[suffix],
      ),
    }
  endforeach
  foreach name : ['f77_functions', 'f77_cache', 'f77_cells', 'f77_ode', 'f77_ozone']
    programs += {
      name: executable(
        'test_' + name + suffix,
        'test_' + name + '.f',
        'f77_support.f',
        fortran_args: fixed_form_args + fortran_threads + width_args,
        link_args: fortran_threads,
        override_options: fixed_form,
        link_with: fortran_libraries[suffix],
      ),
    }
  endforeach
  foreach name, program : programs
    test('fortran_' + name + suffix, program, args: meson.project_version(), env: test_env, suite: 'fortran')
  endforeach
endforeach

if fc.get_id() == 'gcc'
  test(
    'fortran_interface',
    find_program('check_interface.py'),
    args: [libphimix_fortran.full_path() + '.p' / 'phimix.mod', files('interface.txt')],
    depends: libphimix_fortran,
    suite: 'fortran',
  )
endif

promotion = ['-fdefault-real-8', '-fdefault-double-8']
if fc.has_multi_arguments(promotion)
  program = executable(
    'test_promoted_reals',
    'test_promoted_reals.f90',
    fortran_args: traps + promotion,
    override_options: unoptimised,
    link_with: fortran_support[''],
    dependencies: phimix_fortran_dep,
  )
  test('fortran_promoted_reals', program, env: test_env, suite: 'fortran')
endif

if have_cuda
  program = executable(
    'test_gpu',
    'test_gpu.f90',
    fortran_args: traps,
    override_options: unoptimised,
    link_with: fortran_support[''],
    dependencies: [phimix_fortran_dep, cuda],
  )
  test('fortran_gpu', program, env: test_env, suite: 'gpu', is_parallel: false)
endif

unguarded = executable('unguarded', 'unguarded.f90', dependencies: phimix_fortran_dep)
foreach name, args : {
  'no_stat': ['phimix_expv: the operator is not constructed', unguarded],
  'errmsg_alone': ['phimix_operator%from_coo: n is -12', unguarded, 'errmsg'],
}
  test('fortran_stops_' + name, find_program('check_stop.sh'), args: args, suite: 'fortran')
endforeach

if have_mpi_fortran
  program = executable(
    'test_mpi',
    'mpi_model.f90',
    'test_mpi.f90',
    fortran_args: traps,
    override_options: unoptimised,
    link_with: fortran_support[''],
    link_language: 'fortran',
    dependencies: mpi_fortran_deps[''],
  )
  test('fortran_mpi', mpi_run, args: ['3', program], suite: 'fortran', is_parallel: false, timeout: 300)
  test(
    'adr_mpi',
    find_program('check_adr_mpi.sh'),
    args: [mpi_run.full_path(), example_adr_mpi],
    suite: 'examples',
    is_parallel: false,
    timeout: 300,
  )
endif
