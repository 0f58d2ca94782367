core_sources += files('ancestry.c', 'graph.c', 'walk.c')
