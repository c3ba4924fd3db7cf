harness_sources += files('batches.c', 'cases.c', 'families.c', 'frechet.c', 'generator.c', 'harness.c', 'members.c', 'references.c', 'ways.c')
harness_sources += files('test_paper_rows.c', '../paper/table_problems.c')

foreach name : [
  'batches',
  'blocks',
  'caller_mode',
  'calls',
  'closed_forms',
  'derivatives',
  'derivatives_random',
  'element_grids',
  'failures',
  'faint_growth',
  'formats',
  'hard_problems',
  'hidden_errors',
  'hidden_growth',
  'large',
  'met_tolerance',
  'needless_work',
  'non_normal',
  'non_normal_random',
  'normalised',
  'options',
  'paper_options',
  'paper_tables',
  'paper_tables_data',
  'preparation',
  'properties',
  'rational_properties',
  'references',
  'references_data',
  'right_or_refused',
  'waves',
]
  unit_tests += {name: files('test_' + name + '.c')}
endforeach
heap_tests += {'batch_memory': files('test_batch_memory.c')}
heap_tests += {'observers': files('test_observers.c'), 'workspace': files('test_workspace.c')}
