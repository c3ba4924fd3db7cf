unit_tests += {'history': files('test_history.c'), 'planning': files('test_planning.c')}
