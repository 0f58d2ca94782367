unit_suites += {'history': {
  'sources': files('commit.c', 'date.c', 'desk.c', 'fixture.c', 'graph.c', 'index.c', 'numbering.c',
                   'operation.c'),
  'dependencies': [marks],
}}
