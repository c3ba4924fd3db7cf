traps = fc.get_supported_arguments('-ffpe-trap=invalid,zero,overflow')
fortran_support = static_library('fortran-support', 'support.f90')
ode_model = static_library(
  'ode-model',
  'ode_model.f90',
  link_with: fortran_support,
  dependencies: phimix_fortran_dep,
)

fortran_tests = {'operators': [], 'matrix_free': [], 'functions': [], 'solvers': []}
fortran_tests += {'ode_problems': [], 'ode_options': []}
fortran_tests += {'complex': [], 'complex_ode': []}
# The address sanitizer brings its own malloc.
if get_option('b_sanitize') == 'none' and cc.has_function('__libc_malloc')
  fortran_tests += {'allocation': ['count_malloc.c']}
endif

foreach name, extra_sources : fortran_tests
  program = executable(
    'test_' + name,
    'test_' + name + '.f90',
    extra_sources,
    fortran_args: traps,
    link_with: [fortran_support, ode_model],
    link_language: 'fortran',
    dependencies: phimix_fortran_dep,
  )
  test('fortran_' + name, program, args: meson.project_version(), env: test_env, suite: 'fortran')
endforeach

unguarded = executable('unguarded', 'unguarded.f90', dependencies: phimix_fortran_dep)
foreach name, args : {
  'no_stat': ['phimix_expv: the operator is not constructed', unguarded],
  'errmsg_alone': ['phimix_operator%from_coo: n is -12', unguarded, 'errmsg'],
}
  test('fortran_stops_' + name, find_program('check_stop.sh'), args: args, suite: 'fortran')
endforeach
