heap_tests += {'solves': files('test_solves.c')}
unit_tests += {'linear_solvers': files('test_linear_solvers.c')}
