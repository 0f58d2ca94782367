core_sources += files('mark.c')
core_sources += files(
  'blame.c',
  'conflicts.c',
  'fingerprint.c',
  'key_history.c',
  'lineage.c',
  'mark_rules.c',
  'merge_base.c',
  'merge_plan.c',
  'merge_settle.c',
  'number.c',
  'records.c',
  'rename.c',
  'rename_similar.c',
  'strategy.c',
  'tree_merge.c',
  'value.c',
)
