/* The HTTP server, in a loam that was built without libmicrohttpd. */
#include "core/base/library.h"
#include "proto/peer/gateway.h"

int gateway_start(struct gateway **gateway UNUSED, struct buffer *url UNUSED,
		  const struct gateway_options *options UNUSED, struct error *err)
{
	return library_left_out("the HTTP server", "libmicrohttpd-dev", err);
}

void gateway_stop(struct gateway *gateway UNUSED)
{
}
