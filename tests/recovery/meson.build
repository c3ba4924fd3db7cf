# A routine's entries: finding them, keeping them, and all that can go wrong on the way.
harness_sources += files('routines.c')

foreach name : ['calls', 'faint_entries', 'search']
  unit_tests += {'recovery_' + name: files('test_' + name + '.c')}
endforeach
heap_tests += {'recovery_limits': files('test_limits.c')}
