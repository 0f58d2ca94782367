unit_suites += {'work': {
  'sources': files('checkout.c', 'fixture.c', 'races.c', 'round_trip.c', 'stat_cache.c'),
}}
