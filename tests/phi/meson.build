unit_tests += {'attempts': files('test_attempts.c')}
unit_tests += {'history': files('test_history.c'), 'planning': files('test_planning.c')}
