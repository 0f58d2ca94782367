/* How the HTTP server answers a plain GET: it asks a worker for the file, and passes it on. */
#pragma once

#include "proto/peer/frames.h"

struct download {
	struct frames frames;
	uint64_t size;
	struct buffer type;
	struct span unread; /* of the last frame */
};

void download_release(struct download *download);
/* Replaces `text` with part of a URL, decoded. ERR_NOT_FOUND if that holds a NUL. */
MUST_CHECK int download_decode(struct buffer *text, struct span encoded, struct error *err);
/*
 * Asks for DESK/CASE/PATH, as a URL spells it, and learns the size and the type. It borrows the
 * worker's socket. ERR_NOT_FOUND if the client may see no such file.
 */
MUST_CHECK int download_begin(struct download *download, int worker, struct span name,
			      bool wants_data, struct error *err);
/* Gives the next bytes, at least one. Only while some are left. */
MUST_CHECK int download_read(size_t *got, struct download *download, char *data, size_t size,
			     struct error *err);
