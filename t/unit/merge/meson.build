unit_suites += {'merge': {
  'sources': tree_fixture + files('rename.c', 'sketch.c', 'tree_merge.c'),
  'dependencies': [marks],
}}
