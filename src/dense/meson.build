template_sources += files(
  'balance.c',
  'expm.c',
  'matrix.c',
  'order_two.c',
  'pade.c',
  'public.c',
  'resolution.c',
)
