urls = declare_dependency(link_with: static_library('loam-url', 'url.c', dependencies: core),
                          dependencies: core)
# Built with the one kind of remote that there is, as each refers to the other.
remote_sources = files('remote.c')

subdir('git')
