template_sources += files('arnoldi_tmpl.c')
core_sources += files(
  'arnoldi.c',
  'propagator.c',
  'sweep.c',
  'system.c',
  'team.c',
  'trajectory.c',
  'vectors.c',
  'workspace.c',
)
