core_sources += files(
  'gc.c',
  'reach.c',
)
