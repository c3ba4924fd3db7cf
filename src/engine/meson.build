core_sources += files(
  'dense/augmented.c',
  'dense/batch.c',
  'dense/dense.c',
  'kiops/kiops.c',
  'krylov/automatic.c',
  'krylov/check_interval.c',
  'krylov/estimate.c',
  'krylov/krylov.c',
  'krylov/ortho.c',
  'krylov/step.c',
  'krylov/trajectory.c',
  'taylor/taylor.c',
)
