foreach name : ['automatic', 'chains', 'check_interval', 'constraints', 'dense', 'rational']
  unit_tests += {'engine_' + name: files('test_' + name + '.c')}
endforeach
heap_tests += {'engine_choice': files('test_choice.c'), 'engine_chebyshev': files('test_chebyshev.c')}
