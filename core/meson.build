core_sources = []
subdir('base')
subdir('store')
subdir('tree')
subdir('history')
subdir('upkeep')
subdir('merge')
subdir('direct')
subdir('query')
subdir('work')

core_libraries = [
  dependency('threads'),
  dependency('dl'),
  dependency('libcrypto', static: get_option('static_crypto')),
  dependency('lmdb'),
  dependency('libzstd'),
  dependency('zlib'),
  dependency('libxxhash'),
  dependency('yaml-0.1'),
]
core = declare_dependency(
  link_with: static_library('loam-core', core_sources,
                            include_directories: root_include, dependencies: core_libraries),
  include_directories: root_include,
  dependencies: core_libraries)
