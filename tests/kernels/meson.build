harness_sources += files('samples.c')
foreach name : ['kernels', 'complex_kernels']
  unit_tests += {name: files('test_' + name + '.c')}
endforeach
