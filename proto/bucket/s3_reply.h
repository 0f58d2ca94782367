/* The XML in which S3 answers, as a list of its elements. */
#pragma once

#include "core/base/arena.h"
#include "core/base/array.h"

struct s3_element {
	const char *name;
	const char *text; /* "" if it has children */
	size_t depth;
};

/* In the order that they begin, so the root is first. Owns their strings. */
struct s3_reply {
	ARRAY_FIELDS(struct s3_element);
	struct arena arena;
};

void s3_reply_release(struct s3_reply *reply);
/* `sender` is for messages. */
MUST_CHECK int s3_reply_parse(struct s3_reply *reply, struct span xml, const char *sender,
			      struct error *err);
/* The text of the first child of that name, or "". */
const char *s3_reply_text(const struct s3_reply *reply, const struct s3_element *parent,
			  const char *name);
