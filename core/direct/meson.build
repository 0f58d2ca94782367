core_sources += files(
  'edit.c',
  'intake.c',
  'landing.c',
  'leave.c',
  'write.c',
)
