core_sources += files(
  'automatic.c',
  'estimate.c',
  'functions.c',
  'ledger.c',
  'lessons.c',
  'march.c',
  'ortho.c',
  'pace.c',
  'request.c',
  'schedule.c',
  'solver.c',
  'step.c',
)
