# The complex interface, judged by the real oracle on problems of twice the size.
harness_sources += files('z_cases.c', 'z_generator.c', 'z_harness.c', 'z_references.c')

foreach name : [
  'arguments',
  'hard_problems',
  'integrators',
  'operators',
  'options',
  'properties',
  'references',
  'references_data',
]
  unit_tests += {'complex_' + name: files('test_' + name + '.c')}
endforeach
