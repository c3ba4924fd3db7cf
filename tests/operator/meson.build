unit_tests += {
  'constructors': files('test_constructors.c', 'shapes.c', '../accuracy/cases.c', '../accuracy/harness.c'),
  'malformed': files('test_malformed.c'),
}
