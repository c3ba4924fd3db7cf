unit_tests += {
  'automatic': files('test_automatic.c'),
  'planning': files('test_planning.c'),
}
