libgit2 = dependency('libgit2', version: '>=1.5', required: get_option('git'))
libcurl = dependency('libcurl', version: '>=7.62', required: get_option('git'))
git_driver = libgit2.found() ? libcurl : libgit2
if git_driver.found()
  git_driver = declare_dependency(
    link_with: static_library('loam-git-driver', files(
      'http.c',
      'packs.c',
      'refs.c',
      'repository.c',
    ), dependencies: [git_bridge, libgit2, libcurl]),
    dependencies: [git_bridge, libgit2, libcurl])
endif
