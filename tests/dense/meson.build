unit_tests += {
  'expm_cases': files('test_expm_cases.c'),
  'expm_complex': files('test_expm_complex.c'),
  'expm_series': files('test_expm_series.c'),
  'lu': files('test_lu.c'),
}
