core_sources += files(
  'gc.c',
  'purge.c',
  'purge_search.c',
  'reach.c',
)
