foreach name : ['base', 'combine', 'repeatable']
  unit_tests += {name: files('test_' + name + '.c')}
endforeach
