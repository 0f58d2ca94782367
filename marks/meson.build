marks_sources = files(
  'bin.c',
  'json/json.c',
  'json/splices.c',
  'marks.c',
  'structure/additions.c',
  'structure/annotate.c',
  'structure/compare.c',
  'structure/describe.c',
  'structure/engine.c',
  'structure/label.c',
  'structure/layout.c',
  'structure/match.c',
  'structure/plan.c',
  'structure/splice.c',
  'structure/syntax.c',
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
