unit_suites += {'marks': {
  'sources': files('json_examples.c', 'json_properties.c', 'laws.c', 'merging.c', 'properties.c', 'prose_examples.c', 'prose_properties.c', 'text.c',
    'toml_properties.c', 'yaml_properties.c', 'yaml_toml_examples.c'),
  'dependencies': [marks],
}}
