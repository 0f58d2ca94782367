urls = declare_dependency(link_with: static_library('loam-url', 'url.c', dependencies: core),
                          dependencies: core)

# These are loaded when first needed, so only their headers count here. See library.h.
loaded_libraries = [dependency('dl')]
foreach name, version : {'fuse3': '>=3.2', 'libcurl': '>=7.62', 'libmicrohttpd': '>=0.9.71'}
  found = dependency(name, version: version)
  loaded_libraries += found.partial_dependency(compile_args: true, includes: true)
endforeach

# One library holds the interface and its kinds of remote, as each refers to the other.
remote_sources = files(
  'bucket/bucket.c',
  'bucket/directory.c',
  'curl.c',
  'depot/answer_fetch.c',
  'depot/answer_push.c',
  'depot/answer_write.c',
  'depot/answering.c',
  'depot/ledger.c',
  'depot/manifest.c',
  'depot/manifest_file.c',
  'depot/objects.c',
  'depot/pack_reader.c',
  'depot/pack_upload.c',
  'depot/piece.c',
  'depot/trust.c',
  'depot/upkeep.c',
  'fuse/browse.c',
  'fuse/change.c',
  'fuse/closing.c',
  'fuse/file.c',
  'fuse/libfuse.c',
  'fuse/node.c',
  'fuse/requests.c',
  'fuse/session.c',
  'fuse/spool.c',
  'fuse/view.c',
  'peer/client.c',
  'peer/client_fetch.c',
  'peer/client_push.c',
  'peer/connection.c',
  'peer/delivery.c',
  'peer/doorway.c',
  'peer/download.c',
  'peer/frames.c',
  'peer/gateway.c',
  'peer/glimpse.c',
  'peer/http_client.c',
  'peer/microhttpd.c',
  'peer/offer.c',
  'peer/service.c',
  'peer/service_fetch.c',
  'peer/service_file.c',
  'peer/service_get.c',
  'peer/service_push.c',
  'peer/service_wait.c',
  'peer/service_write.c',
  'peer/spool.c',
  'peer/stream.c',
  'peer/supply.c',
  'peer/supply_cache.c',
  'peer/writing.c',
  'process.c',
  'remote.c',
)

subdir('git')
