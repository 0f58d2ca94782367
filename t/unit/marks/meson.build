unit_suites += {'marks': {
  'sources': files('csv_examples.c', 'csv_properties.c',
    'json_examples.c', 'json_properties.c', 'laws.c', 'merging.c', 'properties.c', 'prose_examples.c', 'prose_properties.c', 'text.c',
    'examples.c', 'ini.c', 'look_alikes.c', 'po.c', 'values.c', 'xml.c',
    'toml_properties.c', 'yaml_properties.c', 'yaml_toml_examples.c'),
  'dependencies': [marks],
}}
