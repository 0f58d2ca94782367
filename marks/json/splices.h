/*
 * The diff of a structured mark: a JSON list of {"offset", "remove", "insert"}, in order of their
 * byte offsets in the old file. It is exact for any bytes: one that is not part of valid UTF-8 is
 * written as the lone surrogate \udcXX. A splice may also have a "place" and an "edit", which
 * tell readers what it means. Applying it does not look at those.
 */
#pragma once

#include "core/merge/mark.h"

struct byte_splice {
	const char *place; /* may be NULL */
	const char *edit;  /* a plain word; goes with `place` */
	size_t offset;
	struct span remove;
	struct span insert;
};

/* Appends any bytes as a JSON string. */
void json_append_bytes(struct buffer *out, struct span bytes);

/* Appends a splice to a list that holds `earlier` ones. */
void splices_add(struct buffer *change, size_t earlier, const struct byte_splice *splice);
MUST_CHECK int splices_end(struct buffer *change, size_t count, struct error *err);

/* By lines, with no places. */
MUST_CHECK int splices_diff(struct buffer *change, const struct mark *mark, struct span before,
			    struct span after, struct error *err);
MUST_CHECK int splices_pact(struct buffer *after, const struct mark *mark, struct span before,
			    struct span change, struct error *err);
