unit_tests += {
  'automatic': files('test_automatic.c'),
  'history': files('test_history.c'),
  'planning': files('test_planning.c'),
}
