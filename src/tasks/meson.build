core_sources += files(
  'block.c',
  'composite.c',
  'derivative.c',
  'gradient.c',
  'interleaved.c',
  'outer_integral.c',
  'quadrature.c',
  'tangent.c',
  'transpose.c',
)
