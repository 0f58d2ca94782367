libgit2 = dependency('libgit2', version: '>=1.5', required: get_option('git'))
libcurl = dependency('libcurl', version: '>=7.62', required: get_option('git'))
git_driver = libgit2.found() ? libcurl : libgit2
if git_driver.found()
  # See curl.h.
  curl_headers = libcurl.partial_dependency(compile_args: true, includes: true)
  loader = dependency('dl')
  git_driver = declare_dependency(
    link_with: static_library('loam-git-driver', files(
      'curl.c',
      'http.c',
      'packs.c',
      'refs.c',
      'repository.c',
    ), dependencies: [git_bridge, libgit2, curl_headers, loader]),
    dependencies: [git_bridge, libgit2, curl_headers, loader])
endif
