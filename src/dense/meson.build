template_sources += files(
  'action.c',
  'balance.c',
  'expm.c',
  'lu.c',
  'matrix.c',
  'order_two.c',
  'pade.c',
  'public.c',
  'resolution.c',
  'squaring.c',
)
