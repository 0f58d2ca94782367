tree_fixture = files('fixture.c')
unit_suites += {'tree': {
  'sources': tree_fixture + files('model.c', 'page.c', 'patch.c', 'tree.c'),
  # So that tests can count the pages that are read and written.
  'dependencies': [declare_dependency(link_args: '-Wl,--wrap=store_put,--wrap=store_read_framed')],
}}
