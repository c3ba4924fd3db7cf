unit_tests += {'kernels': files('test_kernels.c')}
