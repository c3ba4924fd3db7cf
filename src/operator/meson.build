core_sources += files(
  'apply.c',
  'arrays.c',
  'bounds.c',
  'halo.c',
  'matrix.c',
  'narrow.c',
  'operator.c',
  'pattern.c',
  'product.c',
)
