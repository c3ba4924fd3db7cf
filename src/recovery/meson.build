core_sources += files(
  'classes.c',
  'colouring.c',
  'glance.c',
  'patterns.c',
  'recovered.c',
  'search.c',
  'stencil.c',
)
