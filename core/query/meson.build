core_sources += files(
  'query.c',
  'row_index.c',
)
