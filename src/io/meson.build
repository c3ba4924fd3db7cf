core_sources += files(
  'boeing.c',
  'cards.c',
  'columns.c',
  'entries.c',
  'fields.c',
  'lines.c',
  'market.c',
  'number.c',
  'read.c',
)
