/*
 * A connection to one of git's two services. The server speaks first, listing its refs, and then
 * answers at most one request. A channel carries the bytes, and knows nothing of their meaning.
 */
#pragma once

#include "core/base/reporter.h"
#include "proto/url.h"

#define FETCH_SERVICE "git-upload-pack"
#define PUSH_SERVICE "git-receive-pack"

enum {
	SILENCE_SECONDS = 300 /* after which a server counts as gone */
};

struct listener {
	/* ERR_STOP once the answer is whole. */
	int (*hear)(struct span bytes, void *context, struct error *err);
	void *context;
};

/* Each kind of channel begins with this. */
struct channel {
	/*
	 * Sends the request, and hears the answer. The first request is empty, and its answer is
	 * the list of refs. An answer that ends before the listener stops it is a failure.
	 */
	int (*ask)(struct channel *channel, struct span request, const struct listener *listener,
		   struct error *err);
	void (*close)(struct channel *channel);
};

static inline void channel_close(struct channel *channel)
{
	channel->close(channel);
}

DEFINE_OWNED(channel, channel_close)

/* Borrows its arguments. `channel` must be closed even after a failure, unless it is NULL. */
typedef int channel_opener(struct channel **channel, const struct url *url, const char *service,
			   const struct reporter *reporter, struct error *err);

/* For every scheme but HTTP. A path is served by running git. */
channel_opener channel_open_stream;
