core_sources += files(
  'builder.c',
  'cursor.c',
  'diff.c',
  'disk_view.c',
  'edit.c',
  'find.c',
  'layout.c',
  'list.c',
  'page_read.c',
  'page_write.c',
  'patch.c',
  'plain.c',
)
