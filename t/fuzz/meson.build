fuzz_targets = declare_dependency(
  link_whole: static_library('loam-fuzz-targets',
                             'marks.c', 'objects.c', 'remotes.c', 'targets.c', 'texts.c',
                             dependencies: [marks, git_bridge]),
  dependencies: [marks, git_bridge])

executable('loam-fuzz-replay', 'replay.c', dependencies: fuzz_targets)
if get_option('fuzz')
  executable('loam-fuzz', dependencies: fuzz_targets, link_args: '-fsanitize=fuzzer')
endif
