# What must hold in a job that runs for weeks, whatever it is given.
heap_tests += {
  'any_argument': files('test_any_argument.c', 'tiny.c'),
  'memory': files('test_memory.c', 'tiny.c'),
}

test(
  'threads',
  executable(
    'test_threads',
    files('test_threads.c', 'tiny.c'),
    dependencies: [main_dep, support_dep, phimix_dep, expokit_deps['phimix-expokit'], cunit, dependency('threads')],
  ),
  env: test_env,
  suite: 'c',
  timeout: 600,
)
