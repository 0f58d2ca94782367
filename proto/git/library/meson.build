libgit2 = dependency('libgit2', version: '>=1.5', required: get_option('git'))
git_driver = libgit2
if libgit2.found()
  git_driver = declare_dependency(
    link_with: static_library('loam-git-driver', files(
      'refs.c',
      'repository.c',
    ), dependencies: [git_bridge, libgit2]),
    dependencies: [git_bridge, libgit2])
endif
