template_sources += files('balance.c', 'expm.c', 'matrix.c', 'pade.c', 'public.c', 'resolution.c')
