# These programs use the public interface alone.
harness_sources += files('references.c', 'run.c', 'toys.c')

foreach name : [
  'arguments',
  'failures',
  'jacobians',
  'jumps',
  'orders',
  'reformulation',
  'roots',
  'scales',
  'stepping',
  'tolerances',
  'traps',
]
  unit_tests += {'ode_' + name: files('test_' + name + '.c')}
endforeach
heap_tests += {'ode_allocation': files('test_allocation.c')}
