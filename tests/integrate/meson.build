# These programs use the public interface alone.
run_sources = files('references.c', 'run.c', 'toys.c') + harness_sources

foreach name : [
  'arguments',
  'failures',
  'jacobians', 'jumps',
  'orders',
  'reformulation',
  'roots',
  'stepping',
  'tolerances',
  'traps',
]
  unit_tests += {'ode_' + name: files('test_' + name + '.c') + run_sources}
endforeach
heap_tests += {'ode_allocation': files('test_allocation.c') + run_sources}
