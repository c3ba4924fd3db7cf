core_sources += files('entries.c', 'fields.c', 'lines.c', 'market.c', 'number.c', 'read.c')
