wants_git = get_option('git').require(curl.found(), error_message: 'it needs libcurl too')
git_driver = dependency('libgit2', version: '>=1.5', required: wants_git)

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
