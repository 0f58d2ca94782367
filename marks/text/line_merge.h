/* The three-way merge of lines, and the conflict markers that every text mark writes. */
#pragma once

#include "marks/text/encoding.h"

/* Fills an empty outcome with text that is still to be encoded. */
MUST_CHECK int line_merge(struct merge_outcome *outcome, const struct text_versions *versions,
			  struct error *err);

/* Appends two runs of lines between markers. `out` must end with a whole line. */
void conflict_append(struct buffer *out, const struct text_versions *versions, struct span ours,
		     struct span theirs);
