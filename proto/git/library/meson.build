git_driver = dependency('libgit2', version: '>=1.5', required: get_option('git'))

if git_driver.found()
  git_driver = declare_dependency(
    link_with: static_library('loam-git-driver', files(
      'http.c',
      'packs.c',
      'refs.c',
      'repository.c',
    ), dependencies: [git_bridge, git_driver]),
    dependencies: [git_bridge, git_driver])
endif
