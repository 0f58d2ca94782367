unit_suites += {'store': {
  'sources': files('compact.c', 'content.c', 'delta.c', 'fixture.c', 'id.c', 'pack.c', 'repack.c', 'seal.c',
                   'store.c'),
}}
