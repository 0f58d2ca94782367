subdir('git')
