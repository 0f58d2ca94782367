core_sources += files('ancestry.c', 'fsck.c', 'graph.c', 'label.c', 'revision.c', 'walk.c')
core_sources += files(
  'absence.c',
  'commit.c',
  'desk.c',
  'following.c',
  'head.c',
  'heads.c',
  'numbering.c',
  'operation.c',
  'operation_record.c',
  'position.c',
  'remotes.c',
  'repository.c',
  'state.c',
)
