project('loam', 'c',
        version: '0.1.0',
        meson_version: '>=1.0',
        default_options: ['c_std=gnu17', 'warning_level=2', 'buildtype=debugoptimized'])

compiler = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-funsigned-char',
  compiler.get_supported_arguments(
    '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wformat=2', '-Wvla', '-Wundef',
    '-Wwrite-strings', '-Wpointer-arith', '-Wimplicit-fallthrough',
    '-Wno-missing-field-initializers', '-fstack-protector-strong'),
  language: 'c')

if get_option('fuzz')
  add_project_arguments(
    '-fsanitize=fuzzer-no-link',
    '-fsanitize-coverage-ignorelist=' + meson.current_source_dir() / 't/fuzz/untraced',
    language: 'c')
  add_project_link_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

# Every include is spelled from the root, so that its direction shows.
root_include = include_directories('.')

subdir('core')
subdir('marks')
subdir('proto')
subdir('cmd')
subdir('contrib')
subdir('Documentation')
subdir('t')
