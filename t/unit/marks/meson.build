unit_suites += {'marks': {
  'sources': files('json_examples.c', 'json_properties.c', 'laws.c', 'merging.c', 'properties.c', 'text.c'),
  'dependencies': [marks],
}}
