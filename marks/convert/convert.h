/*
 * Converts a file from one mark to another.
 *
 * The route follows each mark's `grad` until the two ends meet. Where they do not, it crosses by
 * plain values, or as text. Losing data is no failure: the caller decides what to make of it.
 */
#pragma once

#include "core/merge/mark.h"

/* Owns all of it. */
struct converted {
	struct buffer content;
	struct strings losses; /* a clause for each kind, with users' raw text in it */
	struct arena arena;
};

void converted_release(struct converted *result);
/*
 * Fills an empty result. `marks` gives the mark of a MIME type. ERR_MALFORMED if the file is not of
 * its mark, and ERR_REFUSED if there is no route or the other mark cannot hold it.
 */
MUST_CHECK int mark_convert(struct converted *result, const struct mark_set *marks,
			    const struct mark *from, const struct mark *to, struct span file,
			    struct error *err);
