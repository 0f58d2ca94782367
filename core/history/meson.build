core_sources += files('ancestry.c', 'fsck.c', 'graph.c', 'label.c', 'revision.c', 'walk.c')
