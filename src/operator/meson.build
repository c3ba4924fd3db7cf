core_sources += files(
  'apply.c',
  'arrays.c',
  'balance.c',
  'bounds.c',
  'entries.c',
  'halo.c',
  'matrix.c',
  'narrow.c',
  'operator.c',
  'pattern.c',
  'product.c',
  'similar.c',
)
