# These programs use the public interface, but for two hidden options in the random ones.
harness_sources = files('cases.c', 'harness.c')
generator_sources = files('families.c', 'generator.c')

foreach name : ['caller_mode', 'calls', 'closed_forms', 'failures', 'formats', 'hard_problems', 'non_normal', 'options']
  unit_tests += {name: files('test_' + name + '.c') + harness_sources}
endforeach
foreach name : ['references', 'references_data']
  unit_tests += {name: files('test_' + name + '.c', 'references.c') + harness_sources}
endforeach
foreach name : ['large', 'non_normal_random', 'properties']
  unit_tests += {name: files('test_' + name + '.c') + generator_sources + harness_sources}
endforeach
unit_tests += {'paper_options': files('test_paper_options.c') + harness_sources}
foreach name : ['paper_tables', 'paper_tables_data']
  unit_tests += {name: files('test_' + name + '.c', 'test_paper_rows.c', '../paper/table_problems.c')}
endforeach
heap_tests += {'workspace': files('test_workspace.c') + harness_sources}
