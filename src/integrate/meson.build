core_sources += files(
  'advance.c',
  'colouring.c',
  'control.c',
  'differences.c',
  'engine.c',
  'jacobian.c',
  'methods.c',
  'ode.c',
  'reformulation.c',
  'roots.c',
  'stepper.c',
  'user.c',
)
