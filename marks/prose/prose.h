/* The operations that the marks of prose share. A mark's `rules` point at its `enum dialect`. */
#pragma once

#include "core/merge/mark.h"
#include "marks/prose/blocks.h"

/* Larger files go by lines: they are rarely prose, and words take much more memory. */
#define PROSE_SIZE_LIMIT (16 * MIB)

/* ERR_MALFORMED for a script, or past the limit. */
MUST_CHECK int prose_check(struct span text, struct error *err);
MUST_CHECK int prose_merge(struct merge_outcome *outcome, const struct mark *mark,
			   const struct merge_request *request, struct error *err);
MUST_CHECK int prose_describe(struct description *description, const struct mark *mark,
			      struct span before, struct span after, struct error *err);
