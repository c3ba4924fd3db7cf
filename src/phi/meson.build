core_sources += files(
  'estimate.c',
  'functions.c',
  'ledger.c',
  'march.c',
  'ortho.c',
  'pace.c',
  'schedule.c',
  'solver.c',
  'step.c',
)
