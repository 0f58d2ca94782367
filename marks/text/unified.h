/*
 * The hunks of a unified diff, as `git apply` reads them. The caller writes the file headers.
 * Texts are raw bytes; one that is larger than 1 GiB gives ERR_MALFORMED.
 */
#pragma once

#include "core/base/buffer.h"

enum {
	UNIFIED_CONTEXT = 3
};

/* Appends whole lines, each starting with one of "@ +-\". Nothing if the texts are equal. */
MUST_CHECK int unified_diff(struct buffer *out, struct span before, struct span after,
			    size_t context, struct error *err);

struct line_counts {
	size_t added;
	size_t removed;
};

MUST_CHECK int unified_count(struct line_counts *counts, struct span before, struct span after,
			     struct error *err);

/* Appends `before` with the hunks applied. ERR_MALFORMED unless they fit exactly. */
MUST_CHECK int unified_apply(struct buffer *out, struct span before, struct span hunks,
			     struct error *err);
