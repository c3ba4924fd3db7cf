core_sources += files(
  'batch.c',
  'block.c',
  'columns.c',
  'composite.c',
  'derivative.c',
  'gradient.c',
  'interleaved.c',
  'outer_integral.c',
  'quadrature.c',
  'tangent.c',
  'transpose.c',
)
