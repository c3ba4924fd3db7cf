core_sources += files('check.c', 'error.c', 'float_mode.c', 'group.c', 'memory.c', 'repeatable.c', 'version.c')
