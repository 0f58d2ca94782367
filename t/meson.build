if get_option('tests').disabled()
  subdir_done()
endif

executable('loam-faulty', loam_main, 'faulty.c', dependencies: loam_commands)
executable('loam-liar', 'liar.c', dependencies: git_bridge)
executable('loam-flaky', 'flaky.c', dependencies: core)

criterion = dependency('criterion', required: get_option('tests'))
if criterion.found()
  subdir('unit')
endif
