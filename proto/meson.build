urls = declare_dependency(link_with: static_library('loam-url', 'url.c', dependencies: core),
                          dependencies: core)

# One library holds the interface and its kinds of remote, as each refers to the other.
remote_sources = files(
  'bucket/bucket.c',
  'bucket/directory.c',
  'depot/answer_fetch.c',
  'depot/answer_purge.c',
  'depot/answer_push.c',
  'depot/answer_write.c',
  'depot/answering.c',
  'depot/erasure.c',
  'depot/ledger.c',
  'depot/manifest.c',
  'depot/manifest_file.c',
  'depot/objects.c',
  'depot/outline.c',
  'depot/pack_reader.c',
  'depot/pack_upload.c',
  'depot/piece.c',
  'depot/trust.c',
  'depot/upkeep.c',
  'peer/client.c',
  'peer/client_fetch.c',
  'peer/client_push.c',
  'peer/connection.c',
  'peer/delivery.c',
  'peer/frames.c',
  'peer/glimpse.c',
  'peer/offer.c',
  'peer/purging.c',
  'peer/service.c',
  'peer/service_fetch.c',
  'peer/service_file.c',
  'peer/service_get.c',
  'peer/service_purge.c',
  'peer/service_push.c',
  'peer/service_wait.c',
  'peer/service_write.c',
  'peer/spool.c',
  'peer/stream.c',
  'peer/supply.c',
  'peer/supply_cache.c',
  'peer/supply_confirm.c',
  'peer/tombstones.c',
  'peer/writing.c',
  'process.c',
  'remote.c',
)

curl = dependency('libcurl', version: '>=7.88', required: get_option('curl'))
microhttpd = dependency('libmicrohttpd', version: '>=0.9.71', required: get_option('microhttpd'))
fuse = dependency('fuse3', version: '>=3.2', required: get_option('fuse'))

# These are loaded when first needed, so only their headers count here. See library.h.
loaded_libraries = [dependency('dl')]
foreach library : [curl, microhttpd, fuse]
  loaded_libraries += library.partial_dependency(compile_args: true, includes: true)
endforeach

if curl.found()
  remote_sources += files(
    'bucket/s3.c',
    'bucket/s3_account.c',
    'bucket/s3_list.c',
    'bucket/s3_reply.c',
    'bucket/s3_upload.c',
    'bucket/site.c',
    'bucket/web.c',
    'curl.c',
    'peer/http_client.c',
  )
else
  remote_sources += files('without/curl.c')
endif

if microhttpd.found()
  remote_sources += files(
    'peer/doorway.c',
    'peer/download.c',
    'peer/gateway.c',
    'peer/microhttpd.c',
  )
else
  remote_sources += files('without/microhttpd.c')
endif

if fuse.found()
  remote_sources += files(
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
  )
else
  remote_sources += files('without/fuse.c')
endif

subdir('git')
