core_sources += files(
  'lanczos.c',
  'outputs.c',
  'problem.c',
  'results.c',
  'schedule.c',
  'simulation.c',
  'system.c',
  'time_span.c',
  'units.c',
)
