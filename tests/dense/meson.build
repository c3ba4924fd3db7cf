unit_tests += {
  'expm_derivative': files('test_expm_derivative.c', 'examples.c'),
  'expm_symmetry': files('test_expm_symmetry.c', 'examples.c'),
  'expm_cases': files('test_expm_cases.c'),
  'expm_complex': files('test_expm_complex.c'),
  'expm_series': files('test_expm_series.c'),
  'lu': files('test_lu.c'),
}
heap_tests += {'expm_batch': files('test_expm_batch.c', 'examples.c')}
