core_sources += files(
  'band.c',
  'dominance.c',
  'linsolve.c',
  'mass.c',
  'pencil.c',
  'reduced.c',
  'refine.c',
  'sparse.c',
)
