unit_suites += {'store': {
  'sources': files('compact.c', 'content.c', 'delta.c', 'fixture.c', 'pack.c', 'store.c'),
}}
