harness_sources += files('samples.c')
foreach name : ['kernels', 'complex_kernels', 'recurrence', 'layouts', 'half']
  unit_tests += {name: files('test_' + name + '.c')}
endforeach
