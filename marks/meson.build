marks_sources = files(
  'bin.c',
  'marks.c',
  'text/encoding.c',
  'text/line_merge.c',
  'text/lines.c',
  'text/sequence.c',
  'text/sequence_merge.c',
  'text/sequence_slide.c',
  'text/txt.c',
  'text/unified.c',
)

marks = declare_dependency(
  link_with: static_library('loam-marks', marks_sources, dependencies: core),
  dependencies: core)
