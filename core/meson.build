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

is_static = get_option('static_libraries')
core_libraries = [
  dependency('threads'),
  dependency('dl'),
  dependency('libcrypto', static: is_static),
  dependency('lmdb', static: is_static),
  dependency('libzstd', static: is_static),
  dependency('zlib', static: is_static),
  dependency('libxxhash'),
  dependency('yaml-0.1', static: is_static),
]
core = declare_dependency(
  link_with: static_library('loam-core', core_sources,
                            include_directories: root_include, dependencies: core_libraries),
  include_directories: root_include,
  dependencies: core_libraries)
