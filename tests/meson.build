cunit = dependency('cunit', required: get_option('tests'))

# Threaded OpenBLAS only slows the small dense problems here.
test_env = {'OPENBLAS_NUM_THREADS': '1'}

subdir('paper')
if not cunit.found()
  subdir_done()
endif

test_include = [private_include, include_directories('.')]

# The library with its internal functions in reach.
internals_dep = declare_dependency(
  link_with: static_library(
    'phimix-internals',
    objects: libphimix.extract_all_objects(recursive: true),
    link_whole: kernel_libraries,
  ),
  include_directories: test_include,
  compile_args: klu_define,
  dependencies: core_dependencies,
)

subdir('support')

watch_heap = ['-Wl,--wrap=posix_memalign', '-Wl,--wrap=free']
heap_dep = declare_dependency(
  link_whole: static_library('phimix-test-heap', 'support/heap.c', include_directories: test_include),
  link_args: watch_heap,
)
can_watch_heap = cc.has_multi_link_arguments(watch_heap)

# Each folder adds to these: the name of a CUnit program, and its sources. The second watch the heap.
unit_tests = {}
heap_tests = {}
harness_sources = [] # what several programs share
foreach folder : ['base', 'kernels', 'dense', 'operator', 'linsolve', 'engine', 'phi', 'io', 'accuracy', 'integrate', 'complex', 'recovery', 'robust', 'device']
  subdir(folder)
endforeach

harness = static_library('phimix-test-harness', harness_sources, dependencies: [support_dep, cunit])
foreach name, sources : unit_tests + (can_watch_heap ? heap_tests : {})
  program = executable(
    'test_' + name,
    sources,
    link_with: harness,
    dependencies: [main_dep, support_dep, internals_dep, cunit, dependency('threads'), name in heap_tests ? heap_dep : []],
  )
  # Threads that spin would take the cores of the tests beside them.
  env = test_env + {'OMP_WAIT_POLICY': 'passive'}
  if name not in only_on_gpu
    test(name, program, env: env, suite: 'c', timeout: 600)
  endif
  foreach device, tests : {'guarded': guarded_tests, 'gpu': gpu_tests}
    if name in tests
      test(
        name + '_' + device,
        program,
        args: tests[name],
        env: env + {'PHIMIX_TEST_DEVICE': device, 'PHIMIX_PROBLEMS': '100'},
        suite: device == 'gpu' ? 'gpu' : 'c',
        is_parallel: device != 'gpu',
        timeout: 600,
      )
    endif
  endforeach
endforeach

if openmp_arguments.length() > 0 and cc.has_function('feenableexcept', dependencies: support_libm)
  program = executable(
    'test_thread_pool',
    'robust/test_thread_pool.c',
    c_args: openmp_arguments,
    link_with: harness,
    dependencies: [main_dep, support_dep, internals_dep, cunit],
  )
  test('thread_pool', program, env: test_env, suite: 'c')
endif

if have_fortran_programs
  subdir('fortran')
endif
subdir('mpi')
subdir('cli')
subdir('expokit')
subdir('install')
subdir('manual')
subdir('benchmark')
