core_sources += files(
  'evict.c',
  'gc.c',
  'purge.c',
  'purge_search.c',
  'reach.c',
)
