/* What the HTTP server does before it takes a request: listen, find the repository, know the
 * client. */
#pragma once

#include "proto/peer/gateway.h"

/* Gives a listening socket, and replaces `url` with where it is. */
MUST_CHECK int doorway_listen(int *listener, struct buffer *url,
			      const struct gateway_options *options, struct error *err);
/*
 * Replaces `path` with the repository that `name`, from the URL, means, and `who` with the client.
 * `authorization` is the header, or NULL. Unless the server is public, ERR_REFUSED is the same for
 * a bad token and a missing repository.
 */
MUST_CHECK int doorway_admit(struct buffer *path, struct buffer *who,
			     const struct gateway_options *options, struct span name,
			     const char *authorization, struct error *err);
/* Whether the name is a repository's, below a root that is none itself. */
bool doorway_has_repository(const struct gateway_options *options, struct span name);
