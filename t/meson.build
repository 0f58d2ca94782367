if get_option('tests').disabled()
  subdir_done()
endif

executable('loam-faulty', loam_main, 'faulty.c', dependencies: loam_commands)

criterion = dependency('criterion', required: get_option('tests'))
if criterion.found()
  subdir('unit')
endif
