/* The `mime` mark's files: header lines, an empty line, and another file's bytes. */
#pragma once

#include "core/merge/mark.h"

void mime_wrap(struct buffer *out, const struct mark *mark, struct span body);

/* Owns nothing. */
struct mime_parts {
	struct span type; /* without parameters */
	struct span body;
	bool has_other_headers;
};

/* ERR_MALFORMED, also for a body that is cut short or encoded. */
MUST_CHECK int mime_unwrap(struct mime_parts *parts, struct span file, struct error *err);
/* `preferred` if it has the type, else any that does; failing that, text or binary. */
const struct mark *mime_find_mark(const struct mark_set *marks, const struct mark *preferred,
				  const struct mime_parts *parts);
