core_sources += files(
  'evict.c',
  'evict_tally.c',
  'gc.c',
  'pool_recovery.c',
  'pooling.c',
  'purge.c',
  'purge_search.c',
  'reach.c',
  'repair.c',
)
