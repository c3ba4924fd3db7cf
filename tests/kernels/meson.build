foreach name : ['kernels', 'complex_kernels']
  unit_tests += {name: files('test_' + name + '.c', 'samples.c')}
endforeach
