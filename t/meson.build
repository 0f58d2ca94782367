if get_option('tests').disabled()
  subdir_done()
endif

wrapping = []
foreach name : ['calloc', 'fsync', 'malloc', 'mkdirat', 'openat64', 'pwrite64', 'realloc',
                'renameat', 'renameat2', 'symlinkat', 'syncfs', 'unlinkat', 'write']
  wrapping += '-Wl,--wrap=' + name
endforeach
faults = declare_dependency(
  link_whole: static_library('loam-faults', 'faulty/faults.c', 'faulty/power.c', dependencies: core),
  link_args: wrapping)
executable('loam-faulty', loam_main, dependencies: [faults, loam_commands])
if git_driver.found()
  # The helper that loam-faulty finds beside itself.
  executable('loam-git', '../cmd/main_git.c', dependencies: [faults, loam_commands, git_driver])
endif
executable('loam-liar', 'liar.c', dependencies: git_bridge)
executable('loam-flaky', 'flaky.c', dependencies: core)

criterion = dependency('criterion', required: get_option('tests'))
if criterion.found()
  subdir('unit')
endif
subdir('fuzz')
