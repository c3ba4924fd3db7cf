# These programs use the public interface alone.
harness_sources += files('cells.c', 'families.c', 'many_cells.c', 'references.c', 'run.c', 'small.c', 'small_check.c', 'toys.c')

foreach name : [
  'algebraic',
  'arguments',
  'constraints',
  'explicit',
  'failures',
  'families',
  'jacobians',
  'jumps',
  'linear_part',
  'linear_solves',
  'magnus',
  'newton',
  'orders',
  'patterns',
  'reformulation',
  'roots',
  'rosenbrock',
  'scales',
  'stalls',
  'stepping',
  'stiff_set',
  'tolerances',
  'traps',
  'unseen',
]
  unit_tests += {'ode_' + name: files('test_' + name + '.c')}
endforeach
unit_tests += {'cells': files('test_cells.c'), 'cells_safety': files('test_cells_safety.c')}
heap_tests += {'cells_memory': files('test_cells_memory.c')}
heap_tests += {'ode_allocation': files('test_allocation.c')}
