core_sources += files('error.c', 'float_mode.c', 'memory.c', 'version.c')
