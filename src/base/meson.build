system_source = files('system.c')
core_sources += system_source + files(
  'check.c',
  'digest.c',
  'error.c',
  'float_mode.c',
  'group.c',
  'group_open.c',
  'handles.c',
  'memory.c',
  'repeatable.c',
  'version.c',
)
