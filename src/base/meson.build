core_sources += files('check.c', 'error.c', 'float_mode.c', 'memory.c', 'version.c')
