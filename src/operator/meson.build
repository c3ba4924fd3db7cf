core_sources += files('arrays.c', 'bounds.c', 'matrix.c', 'narrow.c', 'operator.c', 'pattern.c')
