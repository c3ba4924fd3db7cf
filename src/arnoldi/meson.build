template_sources += files('arnoldi_tmpl.c')
core_sources += files('arnoldi.c', 'propagator.c')
