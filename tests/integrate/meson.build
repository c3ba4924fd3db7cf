# These programs use the public interface alone.
run_sources = files('references.c', 'run.c', 'toys.c') + harness_sources

foreach name : [
  'arguments',
  'failures',
  'jacobians',
  'orders',
  'reformulation',
  'roots',
  'stepping',
  'tolerances',
  'traps',
]
  unit_tests += {'ode_' + name: files('test_' + name + '.c') + run_sources}
endforeach

count_allocations = '-Wl,--wrap=posix_memalign'
if cc.has_link_argument(count_allocations)
  test(
    'ode_allocation',
    executable(
      'test_ode_allocation',
      files('test_allocation.c', '../support/main.c') + run_sources,
      dependencies: [support_dep, internals_dep, cunit],
      link_args: count_allocations,
    ),
    env: test_env,
    suite: 'c',
    timeout: 600,
  )
endif
