# The complex interface, judged by the real oracle on problems of twice the size.
z_sources = files('z_cases.c', 'z_harness.c') + harness_sources

foreach name : ['arguments', 'hard_problems', 'integrators', 'options']
  unit_tests += {'complex_' + name: files('test_' + name + '.c') + z_sources}
endforeach
foreach name : ['references', 'references_data']
  unit_tests += {'complex_' + name: files('test_' + name + '.c', 'z_references.c') + z_sources}
endforeach
unit_tests += {
  'complex_operators': files('test_operators.c', '../operator/shapes.c') + z_sources,
  'complex_properties': files('test_properties.c', 'z_generator.c') + generator_sources + z_sources,
}
