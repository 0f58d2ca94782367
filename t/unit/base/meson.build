unit_suites += {'base': {'sources': files('path.c', 'unicode.c', 'varnat.c')}}
