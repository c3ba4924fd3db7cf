# Test problems and reference solutions. None of this calls phimix.
support_libm = cc.find_library('m', required: false)

# The references' long loops never see phimix's memory, so a sanitizer would only slow them.
references = static_library(
  'phimix-test-references',
  'oracle.c',
  'positive_series.c',
  'squaring.c',
  c_args: get_option('b_sanitize') == 'none' ? [] : '-fno-sanitize=all',
  include_directories: test_include,
)

support_dep = declare_dependency(
  link_with: static_library(
    'phimix-test-support',
    'allocate.c',
    'csr.c',
    'csr_read.c',
    'odes.c',
    'odes_pde.c',
    'problems.c',
    'random.c',
    'stiff_problems.c',
    'stiff_set.c',
    'triangulation.c',
    objects: references.extract_all_objects(recursive: false),
    include_directories: test_include,
    dependencies: support_libm,
  ),
  include_directories: test_include,
  dependencies: support_libm,
)

main_dep = declare_dependency(
  link_whole: static_library('phimix-test-main', 'main.c', include_directories: test_include, dependencies: cunit),
)

test(
  'support',
  executable(
    'test_support',
    'test_support.c',
    dependencies: [main_dep, support_dep, internals_dep, cunit],
  ),
  suite: 'c',
  timeout: 600,
)

# test(name, mpi_run, args: [ranks, program], is_parallel: false)
mpi_run = find_program('mpi_run.sh')
