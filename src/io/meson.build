core_sources += files(
  'boeing.c',
  'card_format.c',
  'cards.c',
  'columns.c',
  'entries.c',
  'fields.c',
  'habit.c',
  'lines.c',
  'market.c',
  'number.c',
  'read_operator.c',
  'read_vectors.c',
)
