/* A last look at a whole merge, for faults that no single place shows. */
#pragma once

#include "marks/prose/blocks.h"

/*
 * ERR_NO if the merge doubles or revives a sentence or a word, as when both sides move it or one
 * moves what the other deletes, or if it leaves a row without a column that its table gained.
 */
MUST_CHECK int audit_merge(const struct blocks sides[SIDE_COUNT], const struct blocks *merged,
			   struct error *err);
/*
 * The coarser look that suits a merge by lines. Appends, in order, the index of each whole block
 * that is doubled or revived, and of rows and link definitions that newly share a key.
 */
MUST_CHECK int audit_blocks(struct numbers *suspects, const struct blocks sides[SIDE_COUNT],
			    const struct blocks *merged, struct error *err);
