heap_tests += {'solves': files('test_solves.c')}
